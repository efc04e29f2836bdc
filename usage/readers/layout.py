"""The interface between a format and the importer."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

NOT_ACCESS = "none"
EMPTY = "''"


@dataclass(frozen=True)
class SwitchSettings:
    """What a switch adds to its records. The defaults describe a file that came with no switch."""

    format: str = "standard"
    time_zone: str = ""
    end_office: str = ""
    home_area_code: str = ""
    trunk_field: str = "context"
    # Each is a pattern, a direction and a trunk group.
    trunks: Sequence[Sequence[str]] = ()
    column_map: Mapping[str, Any] = field(default_factory=dict)
    # Rows that start after this local time, in ISO 8601 with its offset, are rejected. A reading stores it
    # with the rest, so that reading the file again rejects the same rows. Empty means no limit.
    latest_start: str = ""


@dataclass(frozen=True)
class Fields:
    """A call's fields as written, each a DuckDB expression over the cells `c0`, `c1`… and their `width`.

    They give text as the file has it. Making sense of the spellings is the importer's job.
    """

    start: str
    seconds: str
    calling: str = EMPTY
    called: str = EMPTY
    charge_number: str = EMPTY
    direction: str = EMPTY
    end_office: str = EMPTY
    trunk_group: str = EMPTY
    cic: str = EMPTY
    call_id: str = EMPTY
    ip: str = EMPTY


@dataclass(frozen=True)
class PlainCells:
    """For the plain reading: the cells, such as `c4`, that a call's own fields come to in rows of one width."""

    # The first of these that is not empty.
    start: Sequence[str]
    calling: str
    called: str
    charge_number: str
    # Trimmed, and joined by bars.
    call_id: Sequence[str]
    # Regular expressions that cells must match for all this to hold.
    looks: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, fields: Fields) -> "PlainCells":
        return cls(
            start=[fields.start],
            calling=fields.calling,
            called=fields.called,
            charge_number=fields.charge_number,
            call_id=[fields.call_id],
        )

    def names(self) -> set[str]:
        return {*self.start, self.calling, self.called, self.charge_number, *self.call_id} - {EMPTY}


@dataclass(frozen=True)
class Stated:
    """For rows that sum many calls: SQL for what call detail would otherwise show."""

    calls: str
    far_place: str
    toll_free: str


@dataclass(frozen=True)
class Layout:
    fields: Fields
    # Rows begin after this line.
    heading_lines: int
    # With no delimiter, the whole line is `c0`.
    delimiter: str | None
    widths: Collection[int]
    # For formats with no direction of their own: the text that the switch's trunk patterns match.
    trunk_field: str | None = None
    # Conditions, in SQL.
    unanswered: str = "false"
    not_a_row: str = "false"
    # SQL for the format's own reason to reject a row, or NULL.
    fault: str = "NULL"
    # Whether the office that holds the subscriber's prefix beats the switch's end office.
    office_by_prefix: bool = False
    has_header: bool = True
    # SQL for the seconds in one unit of the `seconds` field, where that is not a second.
    seconds_per_unit: str = ""
    stated: Stated | None = None
    # Takes a width. Needed only where the start or the call id is more than one bare cell.
    plain_by_width: Callable[[int], PlainCells] | None = None

    def plain_cells(self, width: int) -> PlainCells:
        return self.plain_by_width(width) if self.plain_by_width else PlainCells.of(self.fields)

    def can_be_plain(self) -> bool:
        names = self.plain_cells(max(self.widths)).names()
        is_bare = all(re.fullmatch(r"c\d+", name) for name in names)
        has_own_rules = self.stated or self.office_by_prefix or self.fault != "NULL"
        return is_bare and bool(self.delimiter) and not has_own_rules


@dataclass(frozen=True)
class Reader:
    title: str
    # Takes the first lines, the file's name for messages, and the switch. Raises Refusal if they do not fit.
    layout: Callable[[Sequence[str], str, SwitchSettings], Layout]
    # The columns that a switch may name as its trunk field.
    trunk_fields: Collection[str] = ()
