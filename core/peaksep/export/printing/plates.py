"""Lays a plate out, in the look that all share, and turns it into files."""

import io
import math
import threading
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure as Page
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text

from peaksep.export.printing.charts import IN_LEGEND, Labelled, draw_figure
from peaksep.export.printing.contours import draw_map
from peaksep.export.printing.fonts import fonts_for
from peaksep.export.printing.images import draw_image
from peaksep.export.printing.peak_labels import label_peaks
from peaksep.present.figure import Figure, ImageFigure, Plate
from peaksep.present.table import printable

_STYLE: dict[str, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.linewidth": 0.7,
    "axes.formatter.limits": (-4, 5),
    "axes.formatter.useoffset": False,
    "lines.markersize": 3.5,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "text.parse_math": False,
    "agg.path.chunksize": 10000,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.fonttype": "none",  # text stays editable
    "svg.hashsalt": "peaksep",
}
_NARROW_PAGE = 4.0  # inches: one column of a journal
_NARROW: dict[str, Any] = {
    "font.size": 8,
    "axes.titlesize": 8,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 7,
    "legend.columnspacing": 1.0,
    "legend.handlelength": 1.5,
}
_OPTIONS: dict[str, dict[str, Any]] = {  # without dates, so that equal figures are equal files
    "svg": {"metadata": {"Date": None}},
    "pdf": {"metadata": {"CreationDate": None}},
    "tiff": {"pil_kwargs": {"compression": "tiff_lzw"}},
}
_drawing = threading.Lock()  # matplotlib's settings are global


def render(
    plate: Plate, formats: Sequence[str], lacks: Callable[[str], object], dpi: int
) -> dict[str, bytes]:
    """The content of the plate's file in each format. `lacks` gets the characters of no font."""
    style = matplotlib.style.context(
        ["default", _STYLE, _NARROW if plate.size[0] < _NARROW_PAGE else {}]
    )
    with _drawing, style, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a missing glyph or a crowded layout still gives a figure
        page, files = lay_out(plate), {}
        texts = [text for text in page.findobj(Text) if not text.get_text().isascii()]
        families, missing = fonts_for("".join(text.get_text() for text in texts))
        lacks(missing)
        for text in texts:
            text.set_fontfamily(["sans-serif", *families])
        for suffix in formats:
            content = io.BytesIO()
            page.savefig(content, format=suffix, dpi=dpi, **_OPTIONS.get(suffix, {}))
            page.set_layout_engine(None)  # laid out once: the same in every format, and faster
            files[suffix] = content.getvalue()
    return files


def lay_out(plate: Plate) -> Page:
    page, panels = Page(figsize=plate.size, layout="constrained"), plate.panels()
    columns = min(len(panels), plate.columns)
    grid = page.add_gridspec(math.ceil(len(panels) / columns), columns)
    labelled: list[Labelled] = []
    for place, panel in enumerate(panels):
        if isinstance(panel, Figure):
            small = len(panels) > 1 or plate.size[0] < _NARROW_PAGE
            labelled += draw_figure(panel, page, grid[place], small)
        elif isinstance(panel, ImageFigure):
            draw_image(panel, page, grid[place])
        else:
            draw_map(panel, page.add_subfigure(grid[place]))
    if all(isinstance(panel, Figure) for panel in panels):
        _add_legend(page)
        if len(page.axes) == len(panels) > 1:
            page.align_ylabels()
            _share_labels(page)
    _clean_texts(page)
    if labelled and (engine := page.get_layout_engine()):
        engine.execute(page)  # the labels need the axes' true size
        for axes, chart in labelled:
            label_peaks(axes, chart)
    return page


def _clean_texts(page: Page) -> None:
    for text in page.findobj(Text):
        text.set_text(printable(text.get_text().removeprefix(IN_LEGEND)))


def _add_legend(page: Page) -> None:
    """One for all panels, in as many columns as the page has room for."""
    entries: dict[str, Any] = {}
    for axes in page.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= zip(labels, handles, strict=True)
    if entries:
        size = FontProperties(size=matplotlib.rcParams["legend.fontsize"]).get_size_in_points()
        inches = size / 8 * (0.4 + 0.065 * max(map(len, entries)))
        columns = max(int(page.get_figwidth() / inches), 1)
        page.legend(entries.values(), entries, loc="outside upper center", ncols=columns)


def _share_labels(page: Page) -> None:
    """What all panels would say along an axis is said once."""
    for name, say_once in (("xlabel", page.supxlabel), ("ylabel", page.supylabel)):
        labels = {getattr(axes, f"get_{name}")() for axes in page.axes} - {""}
        if len(labels) == 1:
            say_once(labels.pop(), size="medium")
            for axes in page.axes:
                axes.set(**{name: ""})
