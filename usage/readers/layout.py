"""The interface between a format and the importer."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from common.tables.containers import Source
from common.tables.headers import Header

NOT_ACCESS = "none"
EMPTY = "''"
ROUTING_NUMBERS = ("calling_routing_number", "called_routing_number")
# Version 1 kept the digits that are dialed around a number, and most of an address's wrapping.
READING_VERSION = 2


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
    # The `RowWidths` of the switch's last file under the same column map.
    earlier_widths: Mapping[str, Sequence[int]] = field(default_factory=dict)
    # A file that is read again keeps its version, so that its calls keep their jurisdiction.
    version: int = READING_VERSION

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> "SwitchSettings":
        return cls(**{"version": 1, **stored})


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
    # In place of `seconds`.
    end: str = EMPTY
    # Where a ported number is now served from.
    calling_routing_number: str = EMPTY
    called_routing_number: str = EMPTY

    @property
    def has_routing_numbers(self) -> bool:
        return {self.calling_routing_number, self.called_routing_number} != {EMPTY}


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
    # Lists of SQL columns that are worked out in turn, before the fields, which may name them.
    steps: Sequence[str] = ()
    # A condition for rows that are not calls. They are skipped unread, whatever their width.
    not_a_call: str = "false"
    # For rules beyond `trunk_field`: SQL for a direction, NOT_ACCESS, '' to hold the call, or NULL to reject it.
    direction: str | None = None
    # Whether blank cells past the last column count. A separator in a name leaves one, having shifted the others.
    counts_blank_cells: bool = False
    # The character that makes the next separator or quote plain text.
    escape: str = ""
    # SQL for where the row is, to begin a reason for rejecting it, if its line number does not say.
    place: str = ""
    # What the next file is compared with. See `usage.readers.row_widths`.
    row_widths: Mapping[str, Sequence[int]] = field(default_factory=dict)
    # Where columns are found by name: the header that any later one must agree with.
    header: Header | None = None
    # Whether its rows are data calls, whose own columns its `steps` give.
    is_data: bool = False

    def plain_cells(self, width: int) -> PlainCells:
        return self.plain_by_width(width) if self.plain_by_width else PlainCells.of(self.fields)

    def can_be_plain(self) -> bool:
        names = self.plain_cells(max(self.widths)).names()
        is_bare = all(re.fullmatch(r"c\d+", name) for name in names)
        has_own_rules = self.stated or self.office_by_prefix or self.fault != "NULL" or self.steps
        needs_care = has_own_rules or self.escape or self.fields.has_routing_numbers
        has_cells = positions_in(self.fields.seconds) and positions_in(
            self.trunk_field or self.fields.direction
        )
        return is_bare and bool(self.delimiter and has_cells) and not needs_care

    def used_positions(self) -> list[int]:
        """Of the cells that its SQL names. A wide file has hundreds of others."""
        sql = [*vars(self.fields).values(), *self.steps, self.unanswered, self.not_a_row, self.not_a_call]
        sql += [self.fault, self.seconds_per_unit, self.place, self.trunk_field or "", self.direction or ""]
        if self.stated:
            sql += vars(self.stated).values()
        return sorted(position for position in positions_in(" ".join(sql)) if position < max(self.widths))


def positions_in(sql: str) -> set[int]:
    """Of the cells that it names."""
    return {int(position) for position in re.findall(r"\bc(\d+)\b", sql)}


@dataclass(frozen=True)
class Reader:
    title: str
    # Takes the first lines, the file's name for messages, and the switch. Raises Refusal if they do not fit.
    layout: Callable[[Sequence[str], str, SwitchSettings], Layout]
    # The columns that a switch may name as its trunk field.
    trunk_fields: Collection[str] = ()
    # For files that are not lines of text: gives the same table with a line for each record.
    as_lines: Callable[[Source, SwitchSettings], Source] = lambda source, switch: source
