"""Damage files at random. Each must load or be refused in one line, quickly and in little memory.

Run with `python -m tests.benchmarks.fuzzing [SECONDS [SEED [NAME]]]`. It starts from the tests'
simulated files, and from the real ones in ../shared/data if they are there, and takes only those
whose name contains NAME. Files that break the rule are kept in a temporary folder.
"""

import contextlib
import random
import re
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from pathlib import Path

from peaksep.errors import PeaksepError
from peaksep.formats import ReadOptions, read_file
from tests.core.formats import test_jcamp, test_spc, test_tables, test_text
from tests.support import SHARED_DATA

MEMORY = 1_500_000_000
SLOW_SECONDS = 3
PIECES = [
    *(b"\xff\xff\xff\x7f", b"\xff\xff\xff\xff", b"\0\0\0\0", b"\0\0\xc0\x7f", b"\0\0\0\1"),
    *b'\n|,|;|\t| |"|.|-|0|e|E9999|nan|s9999999|9999999999999|##END=\n|##TITLE=|$$|=|(|%|?'.split(
        b"|"
    ),
]
OPTIONS = [
    *[{}] * 12,
    *({"orientation": name} for name in ("rows", "columns", "pairs")),
    *({"decimal": "comma"}, {"separator": "space"}, {"columns": "2,1"}, {"block": "2"}),
]


def samples():
    texts = test_text.SPELLINGS | {name: text for name, (text, _) in test_tables.LAYOUTS.items()}
    found = {f"table: {name}": text.encode() for name, text in texts.items()}
    found |= {"jcamp link": test_jcamp.LINK.encode(), "jcamp pages": test_jcamp.NTUPLES.encode()}
    for form in test_jcamp.FORMS:
        lines = test_jcamp.data_lines([5, 5, 5, 17, 29, 41, -230, 0, 1400], form, 4)
        found[f"jcamp {form}"] = test_jcamp.block(lines, 9, YFACTOR=2, FIRSTY=10).encode()
    for axis in ("even", "listed", "own", "directory"):
        found[f"spc {axis}"] = test_spc.new_file(test_spc.YS, "i4", axis=axis)[0]
    found["spc old"] = test_spc.old_file(test_spc.YS)
    found["xlsx"] = test_tables.workbook(run=test_tables.down()[:12])
    for path in SHARED_DATA.glob("formats/*/*"):
        if path.stat().st_size < 100_000:
            found[f"real {path.parent.name}/{path.name}"] = path.read_bytes()
    return found


def damaged(content, dice):
    data = bytearray(content)
    for _ in range(dice.choice((1, 1, 2, 4, 12))):
        at = dice.randrange(min(len(data), dice.choice((64, 700, 10**9))) or 1)
        piece, kind = dice.choice(PIECES), dice.randrange(8)
        if kind < 2:
            data[at : at + len(piece)] = piece
        elif kind == 2:
            data[at:at] = piece * dice.choice((1, 1, 3, 5000))
        elif kind == 3:
            data[at : at + 1] = dice.randbytes(1)
        elif kind == 4:
            del data[at : at + dice.choice((1, 9, 200, 10**9))]
        elif kind == 5:
            data[at:at] = data[dice.randrange(len(data) or 1) :][: dice.choice((9, 200))]
        elif number := re.compile(rb"[\d.]+").search(data, at):
            data[number.start() : number.end()] = piece if kind == 6 else b""
    return bytes(data)


def outcome(path, options):
    start = time.process_time()
    try:
        read_file(path, ReadOptions(**options))
        result = "read"
    except PeaksepError as error:
        plain = str(error).startswith(str(path)) and "\n" not in str(error)
        result = "refused" if plain and "memory" not in str(error) else f"FAULT {error}"
    except Exception as error:
        place = [f for f in traceback.extract_tb(error.__traceback__) if "peaksep" in f.filename][
            -1
        ]
        result = f"FAULT {type(error).__name__} at {Path(place.filename).name}:{place.lineno}"
    return "FAULT slow" if time.process_time() - start > SLOW_SECONDS else result


def main(seconds=60, seed=0, name=""):
    with contextlib.suppress(ImportError, ValueError):  # Windows and macOS have no such limit
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    warnings.simplefilter("error")
    dice, counts = random.Random(int(seed)), Counter()
    contents = [content for key, content in sorted(samples().items()) if name in key]
    path = Path(tempfile.mkdtemp(prefix="peaksep-fuzzing-")) / "file"
    end = time.monotonic() + float(seconds)
    while time.monotonic() < end:
        path.write_bytes(damaged(dice.choice(contents), dice))
        result = outcome(path, options := dice.choice(OPTIONS))
        counts[result] += 1
        if result.startswith("FAULT") and counts[result] == 1:
            print(result, options, path.rename(path.with_name(f"fault{len(counts)}")), flush=True)
    faults = counts.total() - counts["read"] - counts["refused"]
    print(f"{counts['read']} read, {counts['refused']} refused, {faults} faults (target: 0)")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
