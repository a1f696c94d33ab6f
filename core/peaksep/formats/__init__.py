"""Reading spectra from files. The format is told by the content, never by the extension."""

from peaksep.formats.folders import expand
from peaksep.formats.options import AmbiguousFile, ReadOptions
from peaksep.formats.reader import list_blocks, read_file
from peaksep.formats.values import combine

__all__ = ["AmbiguousFile", "ReadOptions", "combine", "expand", "list_blocks", "read_file"]
