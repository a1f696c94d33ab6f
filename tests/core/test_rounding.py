import numpy as np
import pytest

from peaksep.rounding import apart, places_apart, with_error


def test_only_the_values_that_would_read_alike_get_more_figures():
    assert apart([1454.31, 998.84, 1454.12, 3000.2]) == ["1454.3", "998.8", "1454.1", "3000"]
    assert apart([1454.0, 1454.0]) == ["1454", "1454"]


@pytest.mark.parametrize("scale", [1e-3, 1, 1e3])
def test_different_values_never_read_alike(scale):
    random = np.random.default_rng(0)
    for _ in range(300):
        values = (scale * (14.5 + np.cumsum(10 ** random.uniform(-5, 0, 4)))).tolist()
        assert len(set(apart(values))) == 4
        shown = map(with_error, values, [scale] * 4, places_apart(values), strict=False)
        assert len({text.split()[0] for text in shown}) == 4
