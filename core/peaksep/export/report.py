"""A bundle as one HTML page that needs no other file, no script and no network."""

import base64
import html
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime

from peaksep.manifest import manifest_tag
from peaksep.notices import as_notice
from peaksep.present.bundle import Bundle
from peaksep.present.figure import Plate
from peaksep.present.headings import heading, printed
from peaksep.present.table import Column, Table, printable
from peaksep.present.wording import typeset
from peaksep.version import __version__

_MAX_ROWS = 500
_FOLD_AFTER = 30  # longer lists start closed
_PAGE_WIDTH = 110  # characters of a table that fit across a printed page
_WIDEST_TEXT = 16  # characters: a longer text is wrapped
_PIXELS_PER_INCH, _NARROWEST_FIGURE = 120, 4.5  # inches on the screen

_HEAD = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.5 system-ui, sans-serif; color: #1b1b1b; background: #fff;
  max-width: 58rem; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.6rem; margin-bottom: 0; }
h2 { font-size: 1.15rem; margin: 2rem 0 .5rem; break-after: avoid; }
h3 { font-size: 1rem; margin: 1.5rem 0 .4rem; break-after: avoid; }
h1, h2, h3, p, li, figcaption { overflow-wrap: anywhere; }
figure { margin: 1.5rem 0; break-inside: avoid; }
img { max-width: 100%; height: auto; }
figcaption, .aside { color: #555; font-size: .9rem; }
.warnings { background: #fff6e0; border-left: 4px solid #e69f00; padding: .6rem 1rem .6rem 2rem; }
.notes { white-space: pre-wrap; }
.grave { color: #a11; font-weight: bold; }
.scroll { overflow-x: auto; margin-bottom: .6rem; }
table { border-collapse: collapse; font-size: .85rem; font-variant-numeric: tabular-nums;
  border-top: 2px solid; border-bottom: 2px solid; }
th { border-bottom: 1px solid; vertical-align: bottom; }
th, td { padding: .2rem .5rem; text-align: right; }
td { white-space: nowrap; vertical-align: top; }
tbody tr:nth-child(even) { background: #f4f4f4; }
.text { text-align: left; }
td.long { white-space: normal; min-width: 8rem; overflow-wrap: anywhere; }
summary { cursor: pointer; color: #555; font-size: .9rem; }
@media print { body { margin: 0; font-size: 10pt; }
  img { max-height: 19cm; object-fit: contain; object-position: left; }
  table { font-size: 8pt; }
  th, td { padding: .1rem .3rem; } td.long { min-width: 6rem; } .scroll { overflow: visible; } }
</style>"""


def report(
    bundle: Bundle,
    pictures: Mapping[str, bytes],
    checksums: Mapping[str, str],
    written: Mapping[str, str],
) -> str:
    """`pictures` holds each plate's PNG by name, `checksums` each input's SHA-256 by path, and
    `written` that of each other file of the export by name."""
    return "\n".join(
        [_HEAD, manifest_tag(written), *_page(bundle, pictures, checksums, written), ""]
    )


def _page(
    bundle: Bundle,
    pictures: Mapping[str, bytes],
    checksums: Mapping[str, str],
    written: Mapping[str, str],
) -> Iterator[str]:
    title = _escape(bundle.title or "Results")
    yield f"<title>{title}</title>\n</head>\n<body>\n<h1>{title}</h1>"
    yield f'<p class="aside">peaksep {__version__}, {datetime.now():%Y-%m-%d %H:%M}</p>'
    yield from _alerts(bundle.warnings)
    tables = [table for table in bundle.tables if not table.bulk]
    main = [plate for plate in bundle.plates if plate.leads]
    others = [plate for plate in bundle.plates if not plate.leads]
    yield from (_table(table, "h2") for table in tables if table.leads)
    yield from _figures(main, pictures, 1)
    if bundle.warnings:
        yield f"<h2>Warnings</h2>{_list(bundle.warnings, 'warnings')}"
    if bundle.methods:
        yield f"<h2>Methods</h2><p>{_escape(typeset(bundle.methods))}</p>"
    if bundle.works:
        yield f"<h2>References</h2>{_list(bundle.works)}"
    if bundle.notes:
        yield f'<h2>Notes</h2><p class="notes">{_escape(bundle.notes)}</p>'
    if main and others:
        yield "<h2>More figures</h2>"
    yield from _figures(others, pictures, len(main) + 1)
    if rest := [table for table in tables if not table.leads]:
        yield "<h2>More tables</h2>" if len(rest) < len(tables) else "<h2>Tables</h2>"
        yield from (_table(table, "h3") for table in rest)
    filed = {table: f"{table.name}.csv" for table in bundle.tables if table.bulk}
    if bulk := [f"{name}: {table.title}" for table, name in filed.items() if name in written]:
        yield f"<h2>In files beside this report</h2>{_list(bulk)}"
    if checksums:
        inputs = [f"{name}, SHA-256 {checksum}" for name, checksum in checksums.items()]
        yield f'<h2>Inputs</h2><div class="aside">{_list(inputs)}</div>'
    yield "</body>\n</html>"


def _alerts(warnings: Sequence[str]) -> Iterator[str]:
    """The numbers come first, but nobody may take them without knowing of the warnings."""
    notices = [as_notice(warning) for warning in warnings]
    if grave := [notice for notice in notices if notice.severity == "grave"]:
        yield f'<p class="grave">{_escape(grave[0])}</p>'
    if count := sum(notice.severity != "note" for notice in notices):
        which = f"{count} warnings" if count > 1 else "warning"
        yield f'<p class="warnings">Read the {which} below before you use these numbers.</p>'


def _figures(plates: Sequence[Plate], pictures: Mapping[str, bytes], first: int) -> Iterator[str]:
    for number, plate in enumerate(plates, first):
        data, caption = base64.b64encode(pictures[plate.name]).decode(), _escape(plate.caption)
        yield (
            f'<figure><img src="data:image/png;base64,{data}" alt="{caption}" '
            f'width="{max(plate.size[0], _NARROWEST_FIGURE) * _PIXELS_PER_INCH:.0f}">'
            f"<figcaption><b>Figure {number}.</b> {caption}</figcaption></figure>"
        )


def _table(table: Table, tag: str) -> str:
    """Its detail columns follow, folded."""
    filled = [c for c in table.columns if any(v is not None and v != "" for v in c.values)]
    grids = _grids(table.arranged(column for column in filled if not column.detail))
    note = table.note
    if len(table) > _MAX_ROWS:
        note += f" The first {_MAX_ROWS} of {len(table)} rows; the workbook has them all."
    page = f"<{tag}>{_escape(table.title)}</{tag}>"
    page += grids if table.leads else _fold(grids, min(len(table), _MAX_ROWS))
    if note:
        page += f'<p class="aside">{_escape(note)}</p>'
    if len(table) <= _MAX_ROWS and any(column.detail and not column.key for column in filled):
        more = table.arranged(c for c in filled if c.detail != c.key)
        page += f"<details><summary>More columns</summary>{_grids(more)}</details>"
    return page


def _grids(table: Table) -> str:
    """As many as it takes for no column to run off the page."""
    rows = range(min(len(table), _MAX_ROWS))
    cells = {column: [printed(column, row) for row in rows] for column in table.columns}
    widths = [_width(column, texts) for column, texts in cells.items()]
    grids = []
    for part in table.parted(widths, _PAGE_WIDTH):
        kinds = ["text" if column.is_text else "" for column in part.columns]
        head = _row("th", [heading(column) for column in part.columns], kinds)
        texts = zip(*(cells[column] for column in part.columns), strict=True)
        body = "\n".join(_row("td", row, kinds) for row in texts)
        grids.append(
            f'<div class="scroll"><table><thead>{head}</thead><tbody>\n{body}</tbody></table></div>'
        )
    return "\n".join(grids)


def _width(column: Column, texts: Sequence[str]) -> int:
    """In characters, with its padding. A heading breaks between its words."""
    longest = max(map(len, texts), default=0)
    longest = min(longest, _WIDEST_TEXT) if column.is_text else longest
    return max(longest, *map(len, heading(column).split()), 0) + 2


def _row(tag: str, cells: Sequence[str], kinds: Sequence[str]) -> str:
    parts = []
    for cell, kind in zip(cells, kinds, strict=True):
        style = f' class="{kind}{" long" if len(cell) > _WIDEST_TEXT else ""}"' if kind else ""
        parts.append(f"<{tag}{style}>{_escape(cell)}</{tag}>")
    return f"<tr>{''.join(parts)}</tr>"


def _list(items: Sequence[str], kind: str = "plain") -> str:
    lines = "\n".join(f"<li>{_escape(item)}</li>" for item in items)
    listing = f'<ul class="{kind}">{lines}</ul>'
    return listing if kind == "warnings" else _fold(listing, len(items))


def _fold(content: str, count: int) -> str:
    if count <= _FOLD_AFTER:
        return content
    return f"<details><summary>{count} rows</summary>{content}</details>"


def _escape(text: str) -> str:
    return html.escape(printable(text))
