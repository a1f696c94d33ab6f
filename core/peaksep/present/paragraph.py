"""A methods paragraph that knows its sentences, so that none is said twice."""

from collections.abc import Iterable, Iterator, Mapping

from peaksep.notices import enumerated


class Paragraph(str):
    """Plain text among its `parts` counts as one sentence."""

    sentences: tuple[str, ...]

    def __new__(cls, parts: Iterable[str] = ()) -> Paragraph:
        sentences = tuple(dict.fromkeys(each for part in parts for each in _sentences(part)))
        paragraph = super().__new__(cls, " ".join(sentences))
        paragraph.sentences = sentences
        return paragraph


def _sentences(text: str) -> tuple[str, ...]:
    return text.sentences if isinstance(text, Paragraph) else (text,) * bool(text)


def of_several(texts: Mapping[str, str], regions: bool) -> Paragraph:
    """The methods of several regions or spectra, by name: what differs, then what all share."""
    owners: dict[str, list[str]] = {}
    for name, text in texts.items():
        for sentence in _sentences(text):
            owners.setdefault(sentence, []).append(name)
    groups: dict[tuple[str, ...], list[str]] = {}
    for sentence, names in owners.items():
        groups.setdefault(tuple(names), []).append(sentence)

    def said() -> Iterator[str]:
        for names, (first, *rest) in sorted(groups.items(), key=lambda group: len(group[0])):
            if len(groups) == 1:
                yield from (first, *rest)
                continue
            scope = f"In region{'s' * (len(names) > 1)} " if regions else "For "
            scope += enumerated(names)
            if len(names) == len(texts):
                scope = "In every region" if regions else "For every spectrum"
            yield f"{scope}, {first[:1].lower()}{first[1:]}"
            yield from rest

    return Paragraph(said())
