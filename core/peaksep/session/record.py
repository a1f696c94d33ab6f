"""The last results, kept in a session for people to read and for `run` to check itself by."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from pathlib import Path
from typing import Any

from peaksep.checking import default_of
from peaksep.codec import encode
from peaksep.notices import Notice
from peaksep.peaks.model.results import FittedPeak, Separation
from peaksep.session.analyses import ANALYSES, FIT, SERIES, Analysis
from peaksep.session.document import Session
from peaksep.session.regions import Region
from peaksep.session.workspace import Workspace
from peaksep.version import __version__

_SAME = 1e-4  # relative, in RSS: well above what converging from another start leaves


def with_results(session: Session, workspace: Workspace) -> Session:
    """The session with a record of what is computed already. Nothing new is computed.

    An older record is kept only while the settings and data behind it are unchanged.
    """
    results: dict[str, Any] = {}
    for analysis in ANALYSES:
        result = workspace.of(analysis).peek(session)
        if result is not None and (record := analysis.record(result)):
            session = replace(session, **{analysis.name: analysis.settings(session)})
            stamp = {"version": __version__, "inputs": _fingerprint(session, analysis)}
            results[analysis.name] = stamp | encode(record)
        elif old := _saved(session, analysis):
            results[analysis.name] = old
    if workspace.holds_series(session):  # its numbers are too many, but an export must know of it
        results[SERIES.name] = {"fitted": True}
    return replace(session, results=results)


def differences(session: Session, result: Separation) -> tuple[Notice, ...]:
    """A warning if the same settings and data gave another fit when the session was saved."""
    saved = _saved(session, FIT)
    rss, peaks = saved.get("rss"), saved.get("peaks", [])
    if not isinstance(rss, float) or not isinstance(peaks, list):
        return ()
    fit = result.fit
    rounding = 1e-14 * float(fit.spectrum.y @ fit.spectrum.y)
    same = math.isclose(rss, fit.rss, rel_tol=_SAME, abs_tol=rounding)
    if len(peaks) == len(fit.peaks) and (same or all(map(_agrees, peaks, fit.peaks, strict=False))):
        return ()
    text = (
        f"This fit ({len(fit.peaks)} peaks, RSS {fit.rss:.6g}) is not the one saved by peaksep "
        f"{saved.get('version')} ({len(peaks)} peaks, RSS {rss:.6g})."
    )
    return (Notice(text, "not the saved fit"),)


def _agrees(saved: Any, peak: FittedPeak) -> bool:
    """Weights and stiffness are found anew by each fit, which moves it by a part of its errors."""
    area = saved.get("area") if isinstance(saved, dict) else None
    return isinstance(area, float) and abs(area - peak.area) < 0.5 * (peak.area_err or 0)


def _saved(session: Session, analysis: Analysis[Any]) -> Mapping[str, Any]:
    saved = session.results.get(analysis.name)
    holds = isinstance(saved, dict) and saved.get("inputs") == _fingerprint(session, analysis)
    return saved if holds and saved else {}


def _fingerprint(session: Session, analysis: Analysis[Any]) -> str:
    """Of the data and settings behind one analysis, wherever its files are."""
    own = analysis.recorded_with(session)
    files = "".join(source.checksum for source in session.sources)
    reads = tuple(dict.fromkeys(source.read for source in session.sources))
    text = files + repr(_chosen((own, session.range, session.steps, reads)))
    return hashlib.sha256(text.encode("utf-8", "replace")).hexdigest()[:16]


def stamped(session: Session) -> Session:
    """With its recipe's words bound to the settings that it has now, unless they are already."""
    if not session.recipe or session.recipe.stamp or not session.recipe.assumptions:
        return session
    return replace(session, recipe=replace(session.recipe, stamp=_stamp(session)))


def is_as_written(session: Session) -> bool:
    """Whether the settings are still those that its recipe's assumptions describe."""
    return not session.recipe or session.recipe.stamp in ("", _stamp(session))


def _stamp(session: Session) -> str:
    """What a search has found since is no change, nor is which spectrum is in view."""

    def given(region: Region) -> set[str]:
        lists = filter(None, (region.peaks, *(own.peaks for own in region.own.values())))
        by_user = (tuple(peak for peak in peaks if peak.evidence == "user") for peaks in lists)
        return {repr(_chosen(peaks)) for peaks in by_user if peaks}

    parts = tuple((r.range, r.fit, r.locate, tuple(sorted(given(r)))) for r in session.all_regions)
    text = repr(_chosen((parts, session.steps, session.derive, session.bands)))
    return hashlib.sha256(text.encode("utf-8", "replace")).hexdigest()[:16]


def _chosen(value: Any) -> Any:
    """Settings without their defaults, so that a release that adds one keeps the fingerprint."""
    if is_dataclass(value):
        defaults = {item.name: default_of(item) for item in fields(value)}
        chosen = {name: item for name, item in vars(value).items() if item != defaults[name]}
        return getattr(value, "kind", ""), _chosen(chosen)
    if isinstance(value, Mapping):
        return sorted((key, _chosen(item)) for key, item in value.items())
    if isinstance(value, tuple):
        return [_chosen(item) for item in value]
    if isinstance(value, Path):
        return None
    return float(value) if isinstance(value, int | float) else value  # 5 is read back as 5.0
