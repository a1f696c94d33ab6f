"""From bytes to text, in the encodings that instrument software and spreadsheets write."""

import codecs
import re
from itertools import islice

from peaksep.errors import PeaksepError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark starts the same way
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_STRAY = re.compile("[\x01-\x08\x0e-\x19\x1c-\x1f]")
_ORDINARY = bytes(code for code in range(256) if not _CONTROL.match(chr(code)))
_MOST_STRAY = 40
_WINDOW = 4096
_UNPRINTABLE = re.compile(r"\x1b\[[0-9;]*[A-Za-z]|[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


def decode(data: bytes, encoding: str = "") -> tuple[str, str]:
    """The text with `\\n` line ends, and the code page if it had to be guessed.

    Digits are the same in every code page, so a wrong guess spoils only names.
    """
    guessed = ""
    encoding = encoding or _marked(data)
    try:
        text = data.decode(encoding or "utf-8", "replace" if encoding else "strict")
    except UnicodeError as error:
        if encoding:
            raise PeaksepError(f"it is not {encoding} text") from error
        guessed = _code_page(data)
        text = data.decode(guessed, "replace")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Old programs end with Ctrl-Z or pad with NULs; joined files have marks in the middle.
    return text.rstrip("\x00\x1a").replace("\ufeff", ""), guessed


def is_text(head: bytes) -> bool:
    """Whether a file that starts with these bytes is text."""
    if not _has_controls(head[:_WINDOW]):
        return True
    text = decode(head[:_WINDOW])[0]
    controls = _CONTROL.findall(text)
    padding = controls.count("\x00")  # fixed-width exports leave some
    return len(controls) - padding <= 0.01 * len(text) and padding <= 0.2 * len(text)


def binary_start(text: str) -> int | None:
    """Where a text that has binary data in it stops being text.

    A field of a header may hold a few stray bytes, but binary data has them throughout.
    """
    sample = text
    if len(text) > 16 * _WINDOW:
        ends = range(len(text), 0, -max(_WINDOW, len(text) // 64))
        sample = text[:_WINDOW] + "".join(text[max(0, end - _WINDOW // 8) : end] for end in ends)
    if not _has_controls(sample.encode("ascii", "ignore")):
        return None
    places = [match.start() for match in islice(_STRAY.finditer(text), 2000)]
    runs = zip(places, places[_MOST_STRAY:], strict=False)
    return next((first for first, last in runs if last - first < _WINDOW), None)


def printable(text: str) -> str:
    """One line without control characters, which a terminal would obey."""
    return " ".join(_UNPRINTABLE.sub(" ", text).split())


def _has_controls(data: bytes) -> bool:
    """Many times faster than a search with `_CONTROL`, which most files are thus spared."""
    return bool(data.translate(None, _ORDINARY))


def _marked(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:2000:2], data[1:2000:2]
    if odd.count(0) > 0.7 * len(odd) and even.count(0) < 0.1 * len(even):
        return "utf-16-le"
    if even.count(0) > 0.7 * len(even) and odd.count(0) < 0.1 * len(odd):
        return "utf-16-be"
    return ""


def _code_page(data: bytes) -> str:
    """The likeliest encoding of bytes that are not valid UTF-8."""
    ends = data if len(data) < 200_000 else data[:100_000] + b"\n" + data[-100_000:]
    words = re.findall(rb"[\x80-\xff][\x40-\xff]*", ends)
    sample = b" ".join(words)
    high = [byte for byte in sample if byte > 127]
    as_utf8 = sample.decode("utf-8", "replace")
    if as_utf8.count("\ufffd") < 0.3 * len(high):
        return "utf-8"  # with a stray byte
    if re.search(rb"LOCALE\W+1041\b", data[:2000]):
        return "cp932"
    japanese = sum(0x81 <= byte <= 0x9F for byte in high) > 0.3 * len(high) > 0.6
    if japanese and _is_valid(sample, "cp932"):
        return "cp932"
    if len(high) < 0.75 * sum(map(len, words)) or not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"  # accents among plain letters
    if sum(byte >= 0xC0 for byte in high) > 0.9 * len(high) and (
        sum(byte >= 0xE0 for byte in high) > 0.6 * len(high) or not _is_valid(sample, "gb2312")
    ):
        return "cp1251"
    if re.fullmatch("[\x00-\x7f\uac00-\ud7a3]*", sample.decode("euc-kr", "replace")):
        return "cp949"
    return next((page for page in ("gbk", "cp932") if _is_valid(sample, page)), "cp1252")


def _is_valid(sample: bytes, encoding: str) -> bool:
    return "\ufffd" not in sample.decode(encoding, "replace")
