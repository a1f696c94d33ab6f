"""Files that peaksep does not read: what each is, and what the user can do about it."""

import re

from peaksep.errors import PeaksepError

_AS_TEXT = "save its spectra as text or CSV"
_UNPACK = "a compressed archive; unpack it first"
_NO_SPECTRUM = {
    b"%PDF": "a PDF document",
    **dict.fromkeys((b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"II*\0", b"MM\0*"), "a picture"),
    **dict.fromkeys((b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!\x1a", b"\xfd7zXZ"), _UNPACK),
    b"{\\rtf": "a rich-text document; save it as plain text",
}
_SPE = "a Princeton Instruments SPE file; export it from LightField or WinSpec as CSV or SPC"
_BINARY = (
    (2996, b"\x67\x45\x23\x01", _SPE),
    (0, b"NGSNextGen", "a Horiba LabSpec 5 file; save it from LabSpec as .txt or SPC"),
    (0, b"\0\0\x8cB", "an Avantes AvaSoft 7 file; convert it to ASCII in AvaSoft"),
    (0, b"STR8", "an Avantes store-to-RAM series; convert it to ASCII in AvaSoft"),
    (0, b"\x89HDF", f"an HDF5 file; {_AS_TEXT}"),
    (0, b"CDF\x01", f"a netCDF file; {_AS_TEXT}"),
    (0, b"MATLAB ", f"a MATLAB file; {_AS_TEXT}"),
    (0, b"\x93NUMPY", f"a NumPy array; {_AS_TEXT}"),
    (0, b"CPYA ", "an Origin project; export its worksheet as CSV"),
    (0, b"CPYUA ", "an Origin project; export its worksheet as CSV"),
    (0, b"SQLite format", f"an SQLite database; {_AS_TEXT}"),
)
"""Where a mark stands, the mark, and what it shows."""
_IN_ARCHIVE = {
    "OOISignatures.xml": "an Ocean SpectraSuite ProcSpec file; save it as tab-delimited text",
    "xl/workbook.bin": "a binary Excel workbook; save it as .xlsx or CSV",
    "content.xml": "an OpenDocument file; save its table as .xlsx or CSV",
}
_IN_MARKUP = {
    "TriVista": "a TriVista file; export it from TriVista as text",
    "<LSX_Data": "a Horiba LabSpec XML file; save it from LabSpec as .txt",
    "office:spreadsheet": "a spreadsheet in XML; save it as .xlsx or CSV",
    "<html": "a web page; save its table as CSV",
    "<HTML": "a web page; save its table as CSV",
    "": f"an XML document; {_AS_TEXT}",
}
_TAG = re.compile(r"\s*<(?:([?!])|([^\W\d][\w:.-]*)(\s+[\w:.-]+\s*=\s*[\"']|>))")
# Comments may come first. A list with one row of numbers a line is a table, and is read as one.
_JSON = re.compile(
    r"""\s*(?://.*\s*){0,20}(?:\{\s*["'}]|\[\s*(?:\{|"[^"\n]*"\s*,\s*["\[{\d]|\[\s*["\[{]))"""
    r"|\s*\[\s*\[?[ \t]*\n\s*[-\d.eE+]+,\n|\s*\[\[[^\[\]\n]*(?:\], ?\[|\Z)"
)
_SAMPLE = 4096

UNKNOWN_BINARY = "it is a binary file of no format peaksep reads; export it as text"


def refuse_by_signature(head: bytes) -> None:
    """Raise if a file's first bytes show a format that is not read."""
    for signature, kind in _NO_SPECTRUM.items():
        if head.startswith(signature):
            raise PeaksepError(f"it is not a spectrum but {kind}")
    for place, mark, kind in _BINARY:
        if head.startswith(mark, place) and b"\0" in head:
            raise PeaksepError(f"it is {kind}")


def other_archive(names: list[str]) -> PeaksepError:
    """The refusal of a zip archive that holds these files and is no .xlsx workbook."""
    kind = next((kind for name, kind in _IN_ARCHIVE.items() if name in names), "")
    return PeaksepError(f"it is {kind or 'an archive or a document, not an .xlsx workbook'}")


def refuse_markup(text: str) -> None:
    """Raise if a text is XML or JSON, whose numbers would make a table by chance."""
    head = text[:_SAMPLE]
    if _is_xml(head, text[-_SAMPLE:]):
        raise PeaksepError(f"it is {next(k for mark, k in _IN_MARKUP.items() if mark in head)}")
    if _JSON.match(head):
        raise PeaksepError(f"it is a JSON document; {_AS_TEXT}")


def _is_xml(head: str, tail: str) -> bool:
    """A table may have a line such as `<Header>` above it, but XML is all within one element."""
    if not (tag := _TAG.match(head)):
        return False
    if tag[1] or tag[3] != ">" or tail.rstrip().endswith(f"</{tag[2]}>"):
        return True
    return f"</{tag[2]}>" not in head and "</" in head  # it is cut
