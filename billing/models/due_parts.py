"""The parts of a bill's amount due, as the bill stores them."""

from dataclasses import dataclass
from datetime import date

from common.stored_shapes import StoredShape


@dataclass(frozen=True)
class DuePart(StoredShape):
    title: str
    due_date: date
    cents: int
    # On the date of the bill that lists it.
    is_past_due: bool = False
    disputed_cents: int = 0
