"""One column of a setup file. Its form field, the portal's help and docs/setup-files.md all come from it."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Column:
    name: str
    # Plain text that reads well both under a form field and in the manual. Choices and the default
    # are added from the form field, so leave them out.
    help: str
    # This column's cell in the example row. All the files' example rows must load together.
    example: str = ""
    required: bool = False
    # The form field's name, if it differs from the column's.
    field: str = ""

    @property
    def field_name(self) -> str:
        return self.field or self.name


# In a dated row, these words stand for what an empty cell cannot say.
NONE = "none"
SAME = "same"

EFFECTIVE = Column(
    "effective",
    "For a change from a date: the first day of the new values. Earlier days are left alone. A row with no "
    "date is the first version, and new values in it are a correction. A dated row needs only the key and "
    f"what changes. An empty cell keeps the value of the day before, and the word {NONE} clears it.",
    "2026-03-21",
)
# New values for the example of a dated row. Each dated file has at least one of these columns.
DATED_EXAMPLES = {
    "default_piu": "60",
    "v": "4310",
    "percent": "45",
    "voip_agreement": "yes",
    "transport": "direct",
    "quantity": "3",
    "circuit_plan": "package_60",
    "lines": "3",
}
# A dated row that has this column and leaves it empty clears it: the office is no longer a remote.
CLEARED_IF_EMPTY = "host"


def field_names(columns: Iterable[Column]) -> list[str]:
    """For a form's `Meta.fields`."""
    return [column.field_name for column in columns]
