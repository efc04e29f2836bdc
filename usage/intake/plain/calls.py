"""Makes stored calls of the rows that are plain."""

from typing import TYPE_CHECKING

import pyarrow as pa
import pyarrow.compute as pc

from tariffs.terms import Direction
from usage.intake.faults import EARLIEST_START, MAX_FIELD_CHARACTERS, latest_start
from usage.intake.numbering import Numbering
from usage.intake.plain import spellings
from usage.intake.plain.numbering import NumberingPlan
from usage.intake.plain.repeated import durations, routes
from usage.intake.stored_columns import CALL, SKIPPED
from usage.readers.layout import Layout, SwitchSettings

if TYPE_CHECKING:
    from usage.duck import Connection

# The careful query judges a longer cell, since a field may join a few of them.
_LONGEST_CELL = MAX_FIELD_CHARACTERS // 4 - 1
_WORDS = pa.dictionary(pa.int32(), pa.string())
# A column that cannot hold a null is written a fifth faster.
SCHEMA = pa.schema(
    [
        pa.field("line", pa.int64(), nullable=False),
        pa.field("tenths", pa.int64(), nullable=False),
        pa.field("calling", pa.int64()),
        pa.field("called", pa.int64(), nullable=False),
        pa.field("start", pa.timestamp("us"), nullable=False),
        pa.field("status", pa.uint8(), nullable=False),
        pa.field("ip", pa.bool_(), nullable=False),
        pa.field("toll_free", pa.bool_(), nullable=False),
        pa.field("unnumbered", pa.bool_(), nullable=False),
        pa.field("call_id", pa.string(), nullable=False),
        pa.field("charge_number", pa.string()),
        pa.field("direction", _WORDS, nullable=False),
        pa.field("end_office", _WORDS, nullable=False),
        pa.field("trunk_group", _WORDS, nullable=False),
        pa.field("cic", _WORDS, nullable=False),
        pa.field("far_place", _WORDS, nullable=False),
        pa.field("zone", _WORDS, nullable=False),
    ]
)


class PlainCalls:
    def __init__(
        self, layout: Layout, switch: SwitchSettings, numbering: Numbering, *, decimal_comma: bool
    ) -> None:
        self.layout = layout
        self._switch = switch
        self._numbers = NumberingPlan(numbering)
        self._durations = durations(layout, decimal_comma=decimal_comma)
        self._routes = routes(layout, switch, numbering)
        self.schema = SCHEMA if switch.time_zone else SCHEMA.remove(SCHEMA.get_field_index("zone"))

    def cells_used(self, width: int) -> set[str]:
        own = self.layout.plain_cells(width).names()
        return {*own, *self._durations.cells_used(width), *self._routes.cells_used(width)}

    def read(self, duck: "Connection", cells: pa.RecordBatch, width: int) -> tuple[pa.Table, list[int]]:
        """The plain rows' calls, and the line numbers of the other rows."""

        def cell(name: str) -> pa.Array:
            return cells[name] if name in cells.column_names else pa.nulls(len(cells), pa.string())

        own = self.layout.plain_cells(width)
        calls = {
            **self._routes.read(duck, cells, width),
            **self._durations.read(duck, cells, width),
            "line": cells["line"],
            "start": spellings.iso_times(spellings.first_filled([cell(name) for name in own.start])),
            "calling": spellings.phone_numbers(cell(own.calling)),
            "called": spellings.phone_numbers(cell(own.called)),
            "charge_number": spellings.phone_numbers(cell(own.charge_number)),
            "call_id": spellings.call_ids([cell(name) for name in own.call_id]),
        }
        calls |= self._derived(calls)
        conditions = [
            pc.greater_equal(calls["start"], EARLIEST_START),
            pc.less_equal(calls["start"], latest_start(self._switch)),
            # These two may be null, but only where the cell was empty.
            pc.equal(calls["calling"].is_valid(), cell(own.calling).is_valid()),
            pc.equal(calls["charge_number"].is_valid(), cell(own.charge_number).is_valid()),
        ]
        for field in self.schema:
            if not field.nullable:
                conditions.append(calls[field.name].is_valid())
        for name, pattern in own.looks.items():
            conditions.append(pc.match_substring_regex(cell(name).fill_null(""), pattern))
        for name in self.cells_used(width):
            sizes = pc.binary_length(cell(name))
            if (pc.max(sizes).as_py() or 0) > _LONGEST_CELL:
                conditions.append(pc.less_equal(sizes, _LONGEST_CELL).fill_null(True))
        is_plain = spellings.all_of(*conditions).fill_null(False)

        table = pa.table([calls[name] for name in self.schema.names], schema=self.schema)
        passed_on = cells["line"].filter(pc.invert(is_plain)).to_pylist()
        if passed_on:
            table = table.filter(is_plain)
        return table, passed_on

    def _derived(self, calls: dict[str, pa.Array]) -> dict[str, pa.Array]:
        calling = calls["calling"]
        called = calls["called"]
        charge_number = calls["charge_number"]
        originating = _equals(calls["direction"], Direction.ORIGINATING)
        is_skipped = pc.or_(pc.equal(calls["tenths"], 0), calls["uncounted"])
        return {
            "status": pc.if_else(is_skipped, pa.scalar(SKIPPED, pa.uint8()), pa.scalar(CALL, pa.uint8())),
            "end_office": self._end_offices(calls["end_office"], originating, calling, called),
            "far_place": self._numbers.far_places(originating, calling, called, charge_number),
            "toll_free": self._numbers.is_toll_free(called),
            "unnumbered": pc.and_not(calling.is_null(), originating),
            "charge_number": charge_number.cast(pa.string()),
            "zone": pa.DictionaryArray.from_arrays(
                pa.repeat(pa.scalar(0, pa.int32()), len(called)), [self._switch.time_zone]
            ),
        }

    def _end_offices(
        self, written: pa.Array, originating: pa.Array, calling: pa.Array, called: pa.Array
    ) -> pa.Array:
        if "" not in written.dictionary.to_pylist():
            return written
        own_number = pc.if_else(originating, calling, called)
        by_prefix = self._numbers.offices(own_number) if self._switch.time_zone else None
        return pc.if_else(_equals(written, ""), by_prefix, written.cast(pa.string())).dictionary_encode()


def _equals(words: pa.DictionaryArray, word: str) -> pa.Array:
    """Compares the few words of a dictionary, and not every row's."""
    return pc.equal(words.dictionary, str(word)).take(words.indices)
