"""The items of `fit --json` as text, quickly enough for a map.

Alike spectra differ only in their numbers and a few words. So the first one's item is made in the
usual way, what varies in it is replaced by slots, and each row then only fills these in.
"""

import json
from collections.abc import Iterator, Sequence
from itertools import pairwise
from json.encoder import encode_basestring_ascii
from operator import itemgetter
from typing import Any

import numpy as np
lazy import orjson

from peaksep.batch import Rows
from peaksep.findings.results import in_region
from peaksep.findings.series import Alike, SeriesFindings
from peaksep.peaks.model.pairs import OBSERVED, VERDICTS, WORDED, sentence
from peaksep.peaks.model.stack import STOPS, Stack
from peaksep.present import series
from peaksep.present.findings import Item, findings_json, series_item
from peaksep.present.table import JsonText
from peaksep.rounding import apart
from peaksep.series.results import SeriesFit
from peaksep.spectrum import Array

_FEWEST = 4  # rows that are worth a form
_SLOT = "\ud800 slot \udfff"  # half characters, which no text holds in this order


class _Slot(list[str]):
    """A place in an item, and its JSON for each row. An array is one too, of numbers."""


def series_text(result: SeriesFindings) -> Iterator[Item | JsonText]:
    """As `series_json`, but most items are text already."""
    groups: dict[int, Iterator[str]] = {}
    for group in result.alike if len(result.regions) == 1 else ():
        if len(group.rows) >= _FEWEST:
            groups |= dict.fromkeys(group.rows.tolist(), _filled(result, group))
    for row in range(len(result.first.results)):
        yield JsonText(next(groups.pop(row))) if row in groups else series_item(result, row)


def _filled(result: SeriesFindings, group: Alike) -> Iterator[str]:
    ((region, fitted),), rows = result.regions.items(), group.rows
    stack, own = group.stacks[region]
    item = _with_slots(
        series.item_json(fitted, int(rows[0]), group.like.regions[region]), stack, own
    ) | _placed(fitted, rows)
    warnings = [stack.warnings(row) for row in own.tolist()]
    item = findings_json(group.like, {region: item | {"warnings": _words(warnings)}})
    for each in (*item["quantities"], *item["totals"]):
        each["value"], each["err"], each["precision"] = group.numbers[each["name"]].T
    if ratio := group.like.area_ratio:
        item["area_ratio"], item["area_ratio_err"], _ = group.numbers[ratio.name].T
    first = group.like.notices
    item["warnings"] = _words(
        [(*first, *(in_region(region, w) for w in each)) if each else first for each in warnings]
    )
    item["flag"] = _words([result.flags[row] or None for row in rows.tolist()])
    yield from _texts(item)


def _texts(item: Item) -> Iterator[str]:
    """For each row, the item with that row's entry in every slot."""
    slots: list[_Slot | Array] = []
    between = json.dumps(_marked(item, slots), allow_nan=False).split(json.dumps(_SLOT))
    keys = [id(slot) if isinstance(slot, _Slot) else slot.tobytes() for slot in slots]
    distinct = dict(zip(keys, slots, strict=True))  # an error is mostly its precision too
    numbers = {key: slot for key, slot in distinct.items() if not isinstance(slot, _Slot)}
    words = {key: slot for key, slot in distinct.items() if isinstance(slot, _Slot)}
    place = {key: at for at, key in enumerate([*numbers, *words], len(between))}
    in_turn = itemgetter(0, *(n for at, key in enumerate(keys, 1) for n in (place[key], at)))
    rows = zip(_listed(np.column_stack([*numbers.values()])), *words.values(), strict=True)
    for listed, *said in rows:
        yield "".join(in_turn([*between, *listed.split(","), *said]))


def _marked(value: Any, slots: list[_Slot | Array]) -> Any:
    if isinstance(value, _Slot | np.ndarray):
        slots.append(value)
        return _SLOT
    if isinstance(value, dict):
        return {key: _marked(each, slots) for key, each in value.items()}
    return [_marked(each, slots) for each in value] if isinstance(value, list) else value


def _placed(result: SeriesFit, rows: Rows) -> Item:
    """What `item_json` adds to a single fit's keys."""
    listed = rows.tolist()
    item: Item = {
        "name": _words([result.names[row] for row in listed]),
        "flag": _words([result.flags[row] or None for row in listed]),
    }
    if result.values:
        item["value"] = result.axis[rows]
    if result.positions is not None:
        places = _listed(result.positions[rows])
        item["position"] = _Slot(
            "null" if "null" in xy else f"[{xy.replace(',', ', ')}]" for xy in places
        )
    return item


def _with_slots(item: Item, stack: Stack, rows: Rows) -> Item:
    def slots(part: Item, columns: dict[str, Array]) -> Item:
        return part | {key: each[rows] for key, each in columns.items() if key in part}

    fits = {**stack.fits, "dis": stack.dis}
    item = slots(item, {key: each for key, each in fits.items() if key != "structured"})
    item["source"] = _words([stack.sources[row] for row in rows.tolist()])
    item["structured"] = _chosen((False, True), fits["structured"][rows])
    item["converged"] = _chosen([stop != "step limit" for stop in STOPS], fits["stop"][rows])
    item["background"] = slots(item["background"], dict(stack.background))
    item["comparison"] = [
        slots(row, fits) | {"converged": item["converged"]} for row in item["comparison"]
    ]
    item["peaks"] = [
        slots(peak, {key: each[:, at] for key, each in stack.peaks.items()})
        for at, peak in enumerate(item["peaks"])
    ]
    shown = [*zip(*map(apart, stack.peaks["center"][rows].tolist()), strict=True)]
    for at, peaks in enumerate(pairwise(item["peaks"])):
        pair = {key: each[:, at] for key, each in stack.pairs.items()}
        words = {
            "verdict": _chosen(VERDICTS, pair.pop("verdict")[rows]),
            "observed": _chosen(OBSERVED, pair.pop("observed")[rows]),
        }
        item["pairs"][at] = (
            slots(item["pairs"][at], pair)
            | words
            | {
                "centers": [peak["center"] for peak in peaks],
                "sentence": _words(
                    [
                        *map(
                            sentence,
                            shown[at],
                            shown[at + 1],
                            *(stack.pairs[key][rows, at].tolist() for key in WORDED),
                            strict=False,
                        )
                    ]
                ),
            }
        )
    return item


def _listed(table: Array) -> list[str]:
    """Each row's numbers with commas. Python's own `repr` would take a map half a second."""
    text = orjson.dumps(np.ascontiguousarray(table), option=orjson.OPT_SERIALIZE_NUMPY)
    return text.decode()[2:-2].split("],[")


def _words(values: Sequence[str | tuple[str, ...] | None]) -> _Slot:
    known = {
        each: encode_basestring_ascii(each) if isinstance(each, str) else json.dumps(each)
        for each in set(values)
    }
    return _Slot(map(known.__getitem__, values))


def _chosen(choices: Sequence[object], places: Array) -> _Slot:
    return _Slot(map([*map(json.dumps, choices)].__getitem__, places.astype(int).tolist()))
