"""Turns a column map's rows into SQL for a call's fields."""

from collections.abc import Mapping, Sequence
from dataclasses import fields as fields_of

from customers.trunk_groups import trunk_key
from tariffs.terms import Direction
from usage.duck import literal, literals
from usage.readers.column_map import UNITS, MapRow, is_by_direction, row_for, words_in
from usage.readers.layout import EMPTY, NOT_ACCESS, Fields, SwitchSettings
from usage.readers.trunk_patterns import first_that_holds, matches, trunk_text

# The column that `MappedFields.steps` adds. It has the direction that says which rows apply to a call.
_SIDE = "mapped_direction"
_DIRECTIONS = Direction.values


class MappedFields:
    def __init__(self, rows: Sequence[MapRow], cells: Mapping[str, str], switch: SwitchSettings) -> None:
        """`cells` has the SQL for each column that the rows name."""
        self.rows = rows
        self.cells = cells
        self.patterns = switch.trunks
        self.named = {row.field for row in rows}
        needs_patterns_too = {"direction", "trunk_field"} <= self.named and "trunk_group" not in self.named
        # A simple map is read as a built-in format is, and so can take the plain reading.
        self.is_simple = not needs_patterns_too and not any(row.direction for row in rows)

    def fields(self) -> Fields:
        sql = {field.name: self._field(field.name) for field in fields_of(Fields)}
        if "time" in self.named:
            sql["start"] = f"date_and_time({sql['start']}, {self._field('time')})"
        sql["direction"] = self._stated_direction()
        if not self.is_simple:
            sql["trunk_group"] = self._trunk_group()
        return Fields(**sql)

    def trunk_field(self) -> str | None:
        if self.is_simple and "direction" not in self.named:
            return self._field("trunk_field")
        return None

    def seconds_per_unit(self) -> str:
        units = {}
        for direction in _DIRECTIONS:
            row = row_for(self.rows, "seconds", direction)
            units[direction] = UNITS[row.value] if row and row.column and row.value else "1"
        return "" if set(units.values()) == {"1"} else _by_direction(units)

    def is_other_record(self) -> str:
        """A condition for rows that lack the words of `keep`."""
        conditions = {}
        for direction in _DIRECTIONS:
            conditions[direction] = "false"
            if row := row_for(self.rows, "keep", direction):
                words = literals(word.lower() for word in words_in(row.value))
                conditions[direction] = f"NOT list_contains({words}, lower(trim({self.cells[row.column]})))"
        return _by_direction(conditions)

    def steps(self) -> list[str]:
        return [] if self.is_simple else [f"{self._side()} AS {_SIDE}"]

    def direction(self) -> str | None:
        if self.is_simple:
            return None
        if "direction" not in self.named or "trunk_field" not in self.named:
            return _SIDE
        choices = [(f"{_SIDE} IS NULL", "NULL")]
        for pattern, direction, _ in self.patterns:
            result = literal(NOT_ACCESS) if direction == NOT_ACCESS else _SIDE
            choices.append((matches(self._field("trunk_field"), pattern), result))
        return first_that_holds(choices, otherwise=_SIDE if "trunk_group" in self.named else EMPTY)

    def _text(self, name: str, direction: str) -> str:
        row = row_for(self.rows, name, direction)
        if row is None:
            return EMPTY
        return self.cells[row.column] if row.column else literal(row.value)

    def _field(self, name: str) -> str:
        return _by_direction({direction: self._text(name, direction) for direction in _DIRECTIONS})

    def _stated_direction(self) -> str:
        """The direction column, with the file's words for the two directions turned into ours."""
        choices = []
        otherwise = EMPTY
        for row in self.rows:
            if row.field != "direction":
                continue
            if not row.column:
                return literal(row.value)
            otherwise = self.cells[row.column]
            words = [word.lower() for word in words_in(row.value)]
            meanings = [row.direction] * len(words) if row.direction else _DIRECTIONS
            for word, meaning in zip(words, meanings, strict=False):
                choices.append((f"lower(trim({otherwise})) = {literal(word)}", literal(meaning)))
        return first_that_holds(choices, otherwise=otherwise)

    def _side(self) -> str:
        if "direction" in self.named:
            return f"direction_of({self._stated_direction()})"
        choices = [(condition, literal(direction)) for condition, direction, _ in self._pattern_conditions()]
        if "trunk_field" not in self.named:
            # A call between two of the company's own lines has no trunk group.
            originating, terminating = (f"{self._trunk(direction)} <> ''" for direction in _DIRECTIONS)
            choices.append((f"NOT {originating} AND NOT {terminating}", literal(NOT_ACCESS)))
            choices.append((f"NOT {terminating}", literal(Direction.ORIGINATING)))
            choices.append((f"NOT {originating}", literal(Direction.TERMINATING)))
        return first_that_holds(choices, otherwise=EMPTY)

    def _trunk(self, direction: str) -> str:
        """The text that patterns of this direction are matched against."""
        if "trunk_field" in self.named:
            return trunk_text(self._text("trunk_field", direction))
        return f"regexp_replace({trunk_text(self._text('trunk_group', direction))}, '^0+$', '')"

    def _both_trunks(self) -> str:
        """Names a held call's trunks, as “incoming to outgoing”. A pattern may be written the same way."""
        originating, terminating = map(self._trunk, _DIRECTIONS)
        if originating == terminating:
            return originating
        return f"concat_ws(' to ', nullif({terminating}, ''), nullif({originating}, ''))"

    def _pattern_conditions(self) -> list[tuple[str, str, str]]:
        """Each pattern's condition, direction and trunk group. One for `none` is tried on both directions' columns."""
        conditions = []
        for pattern, direction, trunk_group in self.patterns:
            sides = _DIRECTIONS if direction == NOT_ACCESS else [direction]
            tests = []
            for side in sides:
                test = matches(self._trunk(side), pattern)
                if is_by_direction(self.rows, "trunk_field") or "trunk_field" not in self.named:
                    test = f"({self._trunk(side)} <> '' AND {test})"
                tests.append(test)
            if " to " in pattern.lower():
                tests.append(matches(self._both_trunks(), pattern))
            conditions.append((" OR ".join(tests), direction, trunk_group))
        return conditions

    def _trunk_group(self) -> str:
        """For a call that is held for want of a pattern, the text that none matched."""
        if "direction" in self.named:
            if "trunk_group" in self.named:
                return self._field("trunk_group")
            text = self._field("trunk_field")
            by_pattern = [(matches(text, pattern), group) for pattern, _, group in self.patterns]
            unmatched = trunk_text(text)
        else:
            by_pattern = [(condition, group) for condition, _, group in self._pattern_conditions()]
            unmatched = self._both_trunks()
            if "trunk_group" in self.named:
                return f"CASE WHEN {_SIDE} = '' THEN {unmatched} ELSE {self._field('trunk_group')} END"
        choices = [(condition, literal(trunk_key(group))) for condition, group in by_pattern]
        return first_that_holds(choices, otherwise=unmatched)


def _by_direction(sql: Mapping[str, str]) -> str:
    originating, terminating = (sql[direction] for direction in _DIRECTIONS)
    if originating == terminating:
        return originating
    return f"(CASE WHEN {_SIDE} = 'terminating' THEN {terminating} ELSE {originating} END)"
