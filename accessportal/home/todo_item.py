"""One entry of a to-do list."""

from dataclasses import dataclass

MOST_NAMED = 5
_TONES_BY_URGENCY = ("bad", "warn", "plain")
_TAGS = {"bad": "Now", "warn": "Soon", "plain": ""}


@dataclass(frozen=True)
class Todo:
    title: str
    detail: str
    url: str
    tone: str = "plain"
    overdue: bool = False

    @property
    def urgency(self) -> int:
        return _TONES_BY_URGENCY.index(self.tone)

    @property
    def tag(self) -> str:
        return "Overdue" if self.overdue else _TAGS[self.tone]
