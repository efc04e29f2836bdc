"""What a load, or a save from a page, did."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

from django.db.models import Model

from common.activity import record
from common.dates import add_months, format_date
from common.setup.labels import title_of

ADDED = "added"
UPDATED = "updated"
UNCHANGED = "unchanged"


@dataclass
class Report:
    # By kind of file.
    outcomes: dict[str, Counter[str]] = field(default_factory=dict)
    # Each change, in the words of a page.
    changes: list[str] = field(default_factory=list)
    # Each changed row, both as it was and as it is.
    rows: list[Model] = field(default_factory=list)
    # Rows that were changed to stay the same as the one that was saved.
    followers: list[Model] = field(default_factory=list)
    # What was done, or passed over, that the person may not expect.
    notes: list[str] = field(default_factory=list)
    typos: list[str] = field(default_factory=list)
    # The day of each version that was saved, and where it was first given.
    effective_days: dict[date, str] = field(default_factory=dict)
    # The file and line that first changed each row, by its model and primary key.
    places: dict[tuple[type[Model], int], str] = field(default_factory=dict)

    def log(
        self, action: str, subject: Model, detail: str, *, shown: str = "", also_for: Iterable[str] = ()
    ) -> None:
        """`shown` is the detail as a page words it."""
        record(action, subject, detail, also_for=also_for)
        self.changes.append(f"{action}: {title_of(subject)}. {shown or detail}")

    def include(self, other: "Report", *, place: str) -> None:
        """Adds what one row of a file did."""
        self.changes += other.changes
        self.rows += other.rows
        for row in other.rows:
            self.places.setdefault((type(row), row.pk), place)
        self.notes += [place + note for note in other.notes]
        self.typos += [place + typo for typo in other.typos]
        for day in other.effective_days:
            self.effective_days.setdefault(day, place)

    def likely_typos(self, today: date) -> list[str]:
        typos = list(self.typos)
        for day, place in self.effective_days.items():
            if day > add_months(today, 12):
                typos.append(f"{place}{format_date(day)} is more than a year away. Is the year right?")
        return typos
