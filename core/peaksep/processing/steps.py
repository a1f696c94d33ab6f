"""The table of processing steps, and their form after a flag."""

from pathlib import Path

from peaksep.errors import PeaksepError
from peaksep.processing import absorbance, baselines, normalizing, smoothing
from peaksep.processing.artefacts.screening import KeepArtefacts
from peaksep.processing.atr import Atr
from peaksep.processing.grids import Resample
from peaksep.processing.spikes import Despike
from peaksep.processing.step import Step
from peaksep.processing.subtraction import Subtract
from peaksep.processing.units import ConvertX

__all__ = ["FLAGS", "STEPS", "Step", "parse_step"]

_ALL: tuple[type[Step], ...] = (
    baselines.Endpoints,
    baselines.Anchors,
    baselines.Spline,
    baselines.Polynomial,
    baselines.RubberBand,
    baselines.Arpls,
    baselines.Snip,
    smoothing.SavitzkyGolay,
    smoothing.LowPass,
    smoothing.Whittaker,
    Subtract,
    Despike,
    normalizing.ToMaximum,
    normalizing.ToArea,
    normalizing.ToBand,
    Resample,
    absorbance.Absorbance,
    absorbance.LogReflectance,
    absorbance.KubelkaMunk,
    absorbance.KeepTransmittance,
    Atr,
    ConvertX,
    KeepArtefacts,
)
STEPS = {step.kind: step for step in _ALL}
FLAGS = {step.flag: tuple(other for other in _ALL if other.flag == step.flag) for step in _ALL}
"""The steps behind each flag. Where there are several, its value starts with the kind."""


def parse_step(flag: str, text: str = "") -> Step:
    """The step for `--flag text`: values in the order of its fields, or as `name=value`."""
    if flag not in FLAGS:
        if flag in STEPS:
            raise PeaksepError(
                f"'{flag}' is a method: write parse_step('{STEPS[flag].flag}', '{flag}')"
            )
        raise PeaksepError(f"'{flag}' is not a step: use {', '.join(FLAGS)}")
    parts = text.split(",") if text.strip() else []
    kinds = {step.kind: step for step in FLAGS[flag]}
    kind = flag if flag in kinds else (parts.pop(0).strip().lower() if parts else "")
    if kind not in kinds:
        raise PeaksepError(f"'{kind}' is not one of {', '.join(kinds)}")
    blank = kinds[kind]()
    if isinstance(blank, Subtract):
        parts = _file_first(parts)
    step = blank.with_text(**_by_name(blank, parts))
    if step.missing:
        raise PeaksepError(f"{kind} needs {step.missing}")
    return step


def _file_first(parts: list[str]) -> list[str]:
    """A file's name may itself hold commas and equals signs."""
    if not parts or parts[0].startswith("file="):
        return parts
    ends = (end for end in range(len(parts), 1, -1) if _exists(",".join(parts[:end])))
    end = next(ends, 1)
    return ["file=" + ",".join(parts[:end]), *parts[end:]]


def _exists(name: str) -> bool:
    try:
        return Path(name).is_file()
    except OSError, ValueError:
        return False


def _by_name(blank: Step, parts: list[str]) -> dict[str, str]:
    names = [item.name for item in blank.fields()]
    texts: dict[str, str] = {}
    name = ""
    for part in parts:
        if "=" in part:
            name, text = part.split("=", 1)
            name = name.strip()
            texts[name] = text
        elif name in names and isinstance(getattr(blank, name), tuple):
            texts[name] += f",{part}"  # a list takes all the values that follow
        elif name := next((other for other in names if other not in texts), ""):
            texts[name] = part
        else:
            raise PeaksepError(f"{blank.kind} takes {', '.join(names) or 'no values'}: too many")
    return texts
