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


def field_names(columns: Iterable[Column]) -> list[str]:
    """For a form's `Meta.fields`."""
    return [column.field_name for column in columns]
