import re

import numpy as np
import pytest

import peaksep
from peaksep.files import write_atomically
from peaksep.rounding import plain, with_error
from tests.support import ROOT

RELEASED = """CorrelationSettings DeriveSettings FitSettings Peak PeaksepError ReadOptions Series
SpeciesSettings Spectrum Tie __version__ correlate decompose derive judge_pair parse_step prepare
read_file separate"""


def test_every_released_name_is_there():
    assert set(RELEASED.split()) <= set(peaksep.__all__)
    assert all(getattr(peaksep, name) for name in peaksep.__all__)


def test_the_documented_examples_run(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    text, names = (ROOT / "docs" / "python.md").read_text(encoding="utf-8"), {}
    for block in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(block, names)
    assert "hidden" in capsys.readouterr().out
    assert all(f"`{name}" in text for name in peaksep.__all__)


def test_a_spectrum_is_sorted_and_cannot_be_changed():
    y = np.array([3.0, np.nan, 1.0, 2.0])
    spectrum = peaksep.Spectrum([3, 2, 1, 1], y)
    y[0] = 9
    clean = spectrum.cleaned()
    assert (clean.x.tolist(), clean.y.tolist(), len(clean.warnings)) == ([1, 3], [1.5, 3], 2)
    with pytest.raises(ValueError, match="read-only"):
        spectrum.y[0] = 0


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (3591.25, 6.2, "3591 ± 6"),
        (3591.25, 0.123, "3591.25 ± 0.12"),
        (3591.25, 41, "3590 ± 40"),
        (2.9, 41, "2.9 ± 40"),
        (1.2342e-12, 4e-15, "(1.234 ± 0.004)e-12"),
        (3591.25, None, "3591.2"),
    ],
)
def test_numbers_are_rounded_to_their_uncertainty(value, error, text):
    assert with_error(value, error) == text


def test_plain_numbers():
    assert [plain(v) for v in (12345.6, 0.00123456, 1e-9, None)] == [
        "12346",
        "0.001235",
        "1e-9",
        "-",
    ]


def test_a_failed_write_leaves_nothing_behind(tmp_path):
    (tmp_path / "folder").mkdir()
    with pytest.raises(peaksep.PeaksepError, match="folder: cannot write it"):
        write_atomically(tmp_path / "folder", b"new")
    assert [path.name for path in tmp_path.iterdir()] == ["folder"]
