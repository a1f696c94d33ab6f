"""A fitted series as table rows."""

from rich.text import Text

from peaksep.notices import as_notice
from peaksep.present.wording import counted
from peaksep.rounding import plain, with_error
from peaksep.series.failure import Failure
from peaksep.series.results import SeriesFit
from peaksep.series.trends import Trend
from peaksep_tui.panes.shared.notices import brief
from peaksep_tui.panes.shared.wording import notices
from peaksep_tui.terminal import Look
from peaksep_tui.widgets.table import Heading, Row


def columns(result: SeriesFit, titles: list[str]) -> list[Heading]:
    names = (result.axis_name, result.axis_name.partition(" (")[0], "value")
    return [
        Heading(" ", numeric=False),
        Heading("name", numeric=False),
        Heading(next(name for name in names if len(name) <= 11)),
        *(Heading(title, optional=place) for place, title in enumerate(titles)),
        Heading("DIS", optional=len(titles)),
        Heading("flag" if any(result.flags) else "", numeric=False, optional=len(titles) + 1),
    ]


def cells(result: SeriesFit, trends: list[Trend], look: Look, row: int) -> Row:
    flag, doubtful = result.flags[row], result.doubtful[row]
    return [
        Text("!" if doubtful else " ", look.warning),
        result.names[row],
        plain(float(result.axis[row]), 5),
        *(with_error(float(t.values[row]), float(t.errors[row])) for t in trends),
        f"{result.results.dis[row]:#.2g}".rstrip(".") if result.is_fitted[row] else "-",
        Text(flag, look.warning if doubtful else look.muted),
    ]


def remark(result: SeriesFit, row: int, look: Look, first: tuple[str, ...]) -> tuple[str, str]:
    """The line under the table and its style: what is wrong with the fit, or with the series."""
    item, flag = result.results[row], result.flags[row]
    if isinstance(item, Failure):
        return f"! {item.error}", look.warning
    if result.doubtful[row]:
        return f"! {flag}", look.warning
    warnings = (*first, *result.warnings, *result.advice, *notices(item))
    said = " ".join(brief(as_notice(warning)) for warning in warnings)
    return (
        f"{counted(len(warnings), 'warning')}: {said}" if warnings else " ",
        look.muted,
    )
