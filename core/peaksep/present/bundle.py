"""Everything that one export holds. Making it draws and writes nothing."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from peaksep.present.figure import Plate
from peaksep.present.paragraph import Paragraph, of_several
from peaksep.present.references import cited_in
from peaksep.present.settings import ExportSettings
from peaksep.present.table import Table, stack_by_name


@dataclass(frozen=True)
class Bundle:
    tables: tuple[Table, ...] = ()
    plates: tuple[Plate, ...] = ()
    warnings: tuple[str, ...] = ()
    methods: str = ""
    """What was done with which settings, in sentences fit for a paper."""
    title: str = ""
    sources: tuple[str, ...] = ()
    """The input files, whose checksums the report lists."""
    checksums: Mapping[str, str] = field(default_factory=dict)
    """SHA-256 by source, as it was when read. The others are computed when the report is."""
    notes: str = ""
    """The user's own words."""
    references: tuple[str, ...] = ()
    """Besides the works that `methods` names."""
    remarks: tuple[str, ...] = ()
    """What the export itself lacks. They join the warnings, and are told when it is written."""
    unused: tuple[str, ...] = ()
    """Files that were named too, such as those left out. They are never written to either."""
    companions: tuple[str, ...] = ()
    """Files that the run itself has put in the export's folder, by name."""
    settings: ExportSettings = field(default_factory=ExportSettings)

    @property
    def works(self) -> list[str]:
        """All references, by their first author's surname."""
        entries = dict.fromkeys((*self.references, *cited_in(self.methods)))
        return sorted(entries, key=lambda entry: re.sub(r"^(\w\.[ -]*)+", "", entry).casefold())

    @property
    def inputs(self) -> tuple[str, ...]:
        return *self.sources, *self.unused


def left_out(errors: Mapping[str, Exception]) -> Bundle:
    """What stands for the analyses that failed, by their names."""
    lacking = (f"The {name} analysis is left out: {error}" for name, error in errors.items())
    return Bundle(remarks=tuple(lacking))


def merge(bundles: Iterable[Bundle]) -> Bundle:
    """Several analyses of the same data as one export, under the first title there is."""
    parts = list(bundles)
    return Bundle(
        tables=tuple({table.name: table for part in parts for table in part.tables}.values()),
        plates=tuple({item.name: item for part in parts for item in part.plates}.values()),
        warnings=tuple(dict.fromkeys(warning for part in parts for warning in part.warnings)),
        methods=Paragraph(part.methods for part in parts),
        title=next((part.title for part in parts if part.title), ""),
        sources=tuple(dict.fromkeys(name for part in parts for name in part.sources if name)),
        checksums={name: value for part in parts for name, value in part.checksums.items()},
        notes="\n\n".join(dict.fromkeys(part.notes for part in parts if part.notes)),
        references=tuple(dict.fromkeys(entry for part in parts for entry in part.references)),
        remarks=tuple(dict.fromkeys(text for part in parts for text in part.remarks)),
        unused=tuple(name for part in parts for name in part.unused),
        companions=tuple(name for part in parts for name in part.companions),
        settings=parts[0].settings if parts else ExportSettings(),
    )


def side_by_side(bundles: Mapping[str, Bundle], heading: str, title: str = "") -> Bundle:
    """Those of several regions or spectra, by name, as one.

    Their tables are stacked after a column `heading`. `title` goes before a name in a caption.
    """
    plates = []
    for number, (name, bundle) in enumerate(bundles.items(), 1):
        # The number keeps apart the names that a file system would take for one.
        stem = f"{number}-{re.sub(r'[^A-Za-z0-9]+', '-', name)[:40].strip('-')}".strip("-")
        for plate in bundle.plates:
            named = plate.caption.startswith(f"{name}: ")
            caption = plate.caption if named else f"{title}{name}. {plate.caption}"
            plates.append(replace(plate, name=f"{plate.name}-{stem}", caption=caption))
    return replace(
        merge(bundles.values()),
        tables=stack_by_name({name: bundle.tables for name, bundle in bundles.items()}, heading),
        plates=tuple(plates),
        methods=of_several({name: b.methods for name, b in bundles.items()}, heading == "region"),
    )
