"""A fit's numbers as the Fit pane shows them."""

import math

from rich.text import Text

from peaksep.findings.results import Findings
from peaksep.peaks.model.quantities import MEASURES
from peaksep.peaks.model.results import Fit, FittedPeak, Separation
from peaksep.peaks.model.shapes import SHAPES
from peaksep.present.findings import stated
from peaksep.rounding import plain, with_error
from peaksep.session.document import Session
from peaksep_tui.dialogs.page import Section
from peaksep_tui.drawing.axes import to_resolution
from peaksep_tui.drawing.glyphs import ink_style
from peaksep_tui.panes.shared.wording import EVIDENCE, verdict_text
from peaksep_tui.terminal import Look
from peaksep_tui.widgets.table import Heading, Row

_TITLES = {name: name for name in MEASURES} | {"share": "area %"}
_SHORT = {"gaussian_fwhm": "fwhm G", "lorentzian_fwhm": "fwhm L", "inverse_q": "1/q"}
_GAP = "    "
_OPTIONAL = {"height": 4, "share": 1, "q": 1}


def table(
    result: Separation, look: Look, intervals: bool, narrow: bool
) -> tuple[list[Heading], list[Row]]:
    fit = result.fit
    extras = (*fit.shape.implied(fit.table), *fit.shape.reported)
    labelled = any(peak.label for peak in fit.peaks)
    assigned = all(peak.label and peak.evidence == "user" for peak in fit.peaks)  # as by a recipe
    unseen = any(peak.evidence == "fit" for peak in fit.peaks)
    columns = [
        Heading("#"),
        *(
            Heading(f"{title} 95%" if intervals else title, True, _OPTIONAL.get(name, 0))
            for name, title in _TITLES.items()
        ),
        *(Heading(_SHORT.get(name, name), optional=_OPTIONAL.get(name, 6)) for name in extras),
        Heading("seen in", False, 4 if intervals or assigned else 1 if unseen else 3, whole=True),
        Heading("next peak", False, whole=True),
        Heading("curve", False, 5 if intervals else 2, whole=True),
        *([Heading("label", False, 1 if assigned else 4)] if labelled else []),
    ]
    rows: list[Row] = []
    for at, peak in enumerate(fit.peaks):
        row: Row = [
            Text(str(peak.index + 1), ink_style(peak.index, look)),
            *(
                _interval(peak, name) if intervals else _measure(fit, peak, name)
                for name in MEASURES
            ),
            *(_measure(fit, peak, name) for name in extras),
            EVIDENCE[peak.evidence].short,
            *_next_peak(result, at, look),
            *([Text(peak.label)] if labelled else []),
        ]
        if narrow:  # the spaces are worth more between the columns than around the sign
            row = [c.replace(" ± ", "±") if isinstance(c, str) else c for c in row]
        rows.append(row)
    return columns, rows


def _next_peak(result: Separation, at: int, look: Look) -> tuple[Text, str]:
    """The verdict on a peak and the next, and what the measured curve shows between them."""
    if at >= len(result.pairs):
        return Text(), ""
    return verdict_text(result.pairs[at], look), result.pairs[at].observed or ""


def all_peaks(found: Findings | None) -> list[tuple[str, FittedPeak]]:
    """Each with the name of its region."""
    regions = found.regions.items() if found else ()
    return [(name, peak) for name, result in regions for peak in result.fit.peaks]


def regions_table(
    found: Findings | None, look: Look, narrow: bool
) -> tuple[list[Heading], list[Row]]:
    peaks = all_peaks(found)
    columns = [
        Heading("region", False),
        Heading("#"),
        *(Heading(title, True, _OPTIONAL.get(name, 0)) for name, title in _TITLES.items()),
        Heading("next peak", False, whole=True),
        Heading("label" * any(peak.label for _, peak in peaks), False, 2),
    ]
    rows: list[Row] = []
    for region, peak in peaks:
        assert found
        cells = (_measure(found.regions[region].fit, peak, name) for name in MEASURES)
        number = Text(str(peak.index + 1), ink_style(peak.index, look))
        tight = [cell.replace(" ± ", "±") if narrow else cell for cell in cells]
        result = found.regions[region]
        verdict, _ = _next_peak(result, result.fit.indices.index(peak.index), look)
        rows.append([region, number, *tight, verdict, peak.label])
    return columns, rows


def has_answers(session: Session, fit: Fit) -> bool:
    """Whether there may be a quantity, a total or a recipe's caveat to show."""
    labels = [peak.label for peak in fit.peaks if peak.label]
    asked = session.quantities or session.series.area_ratio or session.recipe
    return bool(asked) or len(set(labels)) < len(labels)


def answers(found: Findings, width: int) -> list[str]:
    """The quantities, as many on a line as it holds. Totals give way to those asked for."""
    lines: list[str] = []
    for each in list(found.quantities.values()) or found.measured:
        text = f"{each.name} = {'none' if each.fault else stated(found, each)}"
        if lines and len(lines[-1]) + len(_GAP) + len(text) <= width:
            lines[-1] += _GAP + text
        else:
            lines.append(text)
    return lines


def _measure(fit: Fit, peak: FittedPeak, name: str) -> str:
    """A value with its error, or with the reason why it has none."""
    if name in peak.implied:
        implied, error = peak.implied[name]
        return "" if implied is None else with_error(implied, error)
    if name in peak.shape:
        value, error = peak.shape[name], peak.shape_err.get(name)
    else:
        value, error = getattr(peak, name), getattr(peak, f"{name}_err")
    text, guess = with_error(value, error), fit.guesses[peak.index]
    if name in guess.fixed:
        return f"{text} fixed"
    held = not error and any(math.isclose(value, end) for end in guess.bounds.get(name, ()))
    return f"{text} bound" if held else text


def _interval(peak: FittedPeak, name: str) -> str:
    low, high = peak.intervals.get(name, (0.0, 0.0))
    if not high - low > 1e-12 * max(abs(low), abs(high)):
        return plain(getattr(peak, name), 5)
    return "{}..{}".format(*(to_resolution(end, (high - low) / 2) for end in (low, high)))


def details(result: Separation, at: int) -> list[Section]:
    """All that is known of `result.fit.peaks[at]`, then of the fit as a whole."""
    fit, chosen = result.fit, result.chosen
    found = fit.background_parameters.items()
    background = ", ".join(f"{name} {with_error(*value)}" for name, value in found)
    whole = [
        ("model", SHAPES[fit.model].title + ", one shape for all" * fit.settings.same_shape),
        ("background", fit.baseline.kind + (f": {background}" if background else "")),
        ("integral", f"{with_error(*fit.integral)}, of the data above the background"),
        ("points", f"{len(fit.spectrum)}, worth {fit.n_effective:.0f} independent ones"),
        ("parameters", str(fit.n_parameters)),
        ("RSS, DIS", f"{plain(fit.rss)}, {plain(chosen.dis)}"),
    ]
    state = "The fit converged" if fit.converged else "The fit did NOT converge"
    return [*([_peak(result, at)] if fit.peaks else []), Section(state, entries=whole)]


def _peak(result: Separation, at: int) -> Section:
    peak = result.fit.peaks[at]
    entries = []
    for name, title in _TITLES.items():
        interval = f"   95%: {_interval(peak, name)}" if name in peak.intervals else ""
        noise = peak.precision[name]
        own = noise and noise != getattr(peak, f"{name}_err")
        # `plain` alone would keep every digit of a whole number.
        repeat = f"   a repeat: ± {plain(float(f'{noise:.2g}'), 2)}" if own else ""
        entries.append((title, _measure(result.fit, peak, name) + interval + repeat))
    entries += [(name, _measure(result.fit, peak, name)) for name in (*peak.shape, *peak.implied)]
    entries.append(("area in range", _measure(result.fit, peak, "area_in_range")))
    widths = {name: plain(v) for name, v in (("s", peak.s), ("s'", peak.s_prime)) if v is not None}
    entries += [(", ".join(widths), ", ".join(widths.values()))] if widths else []
    if at < len(result.pairs):
        entries.append(("next peak", result.pairs[at].sentence))
    name = f"Peak {peak.index + 1} {peak.label}".strip()
    return Section(f"{name}, {EVIDENCE[peak.evidence].seen}", entries=entries)
