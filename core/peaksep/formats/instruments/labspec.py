"""Horiba LabSpec 6 spectra (.l6s). The layout is not published; this is what a file shows.

A file is a tree, written depth first. A node has 24 bytes: its type, a serial number, a hash of its
name, and 8 bytes of value. A value that needs more is an address in the program's memory and a
count. The nodes of one branch come together, and then the long values of each in turn,
but for those whose address has come before.

The spectrum is root → matrix → axes: the first axis holds the intensities and the second x.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from peaksep.errors import PeaksepError
from peaksep.formats import metadata, units
from peaksep.formats.contents import DAMAGED_TRAILER, Contents, Meta, Record
from peaksep.formats.options import ReadOptions
from peaksep.formats.sizes import MAX_VALUES, check_count
from peaksep.spectrum import Array

_ROOT = 76
_NODE = struct.Struct("<I4x4s4x8s")
_LONG = 0x1000
_DOUBLE, _FLOATS, _TEXT, _WIDE_TEXT, _BRANCH = 5, 6, 7, 8, 9
_SIZES = {_FLOATS: 4, _TEXT: 1, _WIDE_TEXT: 2}
_DEEPEST = 30
_MOST_NODES = 1_000_000

_TITLE, _MATRIX, _AXES, _UNIT = b"\xd9itl", b"\xd6\xd9tz", b"axi{", b"uni|"
_NAME, _VALUE, _VALUES = b"namm", b"\xdbal}", b"\xdb\xd4l}"
_TEMPORARY = b"temx"
"""A branch that has a count, but whose nodes are not saved."""


class _Damaged(Exception):
    """The tree breaks off. What came before is sound."""


@dataclass
class _Node:
    key: bytes = b""
    text: str = ""
    numbers: Array | None = None
    children: list[_Node] = field(default_factory=list)

    def __getitem__(self, key: bytes) -> _Node:
        return next((child for child in self.children if child.key == key), _Node())

    def below(self) -> Iterator[_Node]:
        for child in self.children:
            yield child
            yield from child.below()


@dataclass
class _Stream:
    data: bytes
    at: int = _ROOT
    nodes: int = 0
    saved: dict[bytes, _Node] = field(default_factory=dict)
    """The first node with each address."""

    def take(self, size: int) -> bytes:
        if self.at + size > len(self.data):
            raise _Damaged
        self.at += size
        return self.data[self.at - size : self.at]

    def fill(self, branch: _Node, count: int, depth: int = 0) -> None:
        """Read the children of a branch, and all below them."""
        self.nodes += count
        if depth > _DEEPEST or self.nodes > _MOST_NODES:
            raise _Damaged
        for kind, key, value in _NODE.iter_unpack(self.take(count * _NODE.size)):
            node, length = _Node(key), int.from_bytes(value[4:], "little")
            branch.children.append(node)
            if kind > _LONG and (earlier := self.saved.setdefault(value, node)) is not node:
                node.text, node.numbers = earlier.text, earlier.numbers
            elif kind == _LONG | _BRANCH:
                self.fill(node, 0 if key == _TEMPORARY else length, depth + 1)
            elif kind < _LONG:
                _assign(node, kind, value)
            elif size := _SIZES.get(kind - _LONG):
                _assign(node, kind - _LONG, self.take(size * length))
            else:
                raise _Damaged


def _assign(node: _Node, kind: int, value: bytes) -> None:
    if kind == _FLOATS:
        check_count(len(value) // 4, MAX_VALUES, "values")
        node.numbers = np.frombuffer(value, "<f4").astype(np.float64)
    elif kind == _DOUBLE:
        node.text = repr(struct.unpack("<d", value)[0])
    elif kind in (_TEXT, _WIDE_TEXT):
        node.text = value.decode("cp1252" if kind == _TEXT else "utf-16-le", "replace")
        node.text = node.text.partition("\0")[0]


def detect(head: bytes) -> bool:
    """Whether the file starts with the program's name."""
    return head.startswith(b"LabSpec6\0")


def read(data: bytes, options: ReadOptions) -> Contents:
    """The spectrum of a file. A map or a picture is refused."""
    top, whole = _Node(), True
    try:
        _Stream(data).fill(top, 1)
    except _Damaged:
        whole = False
    root = top.children[0] if top.children else top
    axes = root[_MATRIX][_AXES].children
    y, x = (*(axis[_VALUES].numbers for axis in axes), None, None)[:2]
    if x is None or y is None or len(x) != len(y):
        if not whole and (x is None or y is None):
            raise PeaksepError("the Horiba LabSpec 6 file is cut short or damaged")
        raise PeaksepError(
            "it is a Horiba LabSpec 6 map, series or picture, not a single spectrum; "
            "save it from LabSpec as .txt"
        )
    y_unit, x_unit = (axis[_UNIT].text for axis in axes[:2])
    # LabSpec writes 1/cm for a Raman shift.
    x_unit = units.RAMAN if units.x_unit(x_unit) == "cm-1" else x_unit
    record = Record(x, y, "", x_unit, y_unit, _meta(root))
    return Contents("Horiba LabSpec 6", [record], warnings=() if whole else (DAMAGED_TRAILER,))


def _meta(root: _Node) -> Meta:
    """The settings have the names that a text export gives them."""
    lines = [f"{node[_NAME].text}={node[_VALUE].text}" for node in root.below() if node.children]
    return metadata.describe(metadata.fields_of([f"title={root[_TITLE].text}", *lines]))
