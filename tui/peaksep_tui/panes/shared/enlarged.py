"""The key z, which gives one of a pane's two parts all the room."""

from enum import Enum


class Enlarged(Enum):
    """The first part is the one on the left, or on top."""

    NEITHER = 0
    FIRST = 1
    SECOND = 2

    @property
    def following(self) -> Enlarged:
        return Enlarged((self.value + 1) % len(Enlarged))
