"""The mapping page's forms. They edit the same rows as the `switch_columns` file."""

from collections.abc import Iterator, Sequence
from typing import Any

from django import forms
from django.utils.text import Truncator

from common.errors import Refusal
from common.tables.headers import heading_key
from tariffs.terms import Direction
from usage.readers.column_map import (
    LONG_TENTHS,
    UNITS,
    ColumnMap,
    MapRow,
    is_fixed_width,
    is_heading,
    joined_words,
    map_fault,
    row_for,
    value_of,
    words_in,
)
from usage.readers.joined_records import LONGEST_RECORD
from usage.readers.map_rows import cleaned_row
from usage.readers.presets import presets
from usage.readers.sample import split_lines, survey

MAPPED_FIELDS = {
    "start": ("Answered at", "The date, or the date and time."),
    "time": ("Time of day", "If it is in a column of its own."),
    "seconds": ("Billable time", ""),
    "end": ("Ended at", "If there is no billable time."),
    "keep": ("Kind of record", "If only some rows are calls."),
    "direction": ("Direction", ""),
    "trunk_field": ("Trunk field", "Trunk patterns are matched against this."),
    "trunk_group": ("Trunk group", ""),
    "cic": ("CIC", ""),
    "calling": ("Calling number", ""),
    "called": ("Called number", ""),
    "charge_number": ("Charge number", ""),
    "calling_routing_number": ("Calling routing number", "For ported numbers."),
    "called_routing_number": ("Called routing number", ""),
    "end_office": ("End office", "If not mapped, the switch's is used."),
    "call_id": ("Call ID", ""),
    "ip": ("Subscriber is IP", ""),
}
_SECTIONS = {
    "When, and how long": ("start", "time", "seconds", "end"),
    "Which rows are calls": ("keep",),
    "Direction and route": ("direction", "trunk_field", "trunk_group", "cic"),
    "Numbers": ("calling", "called", "charge_number", "calling_routing_number", "called_routing_number"),
    "Other": ("end_office", "call_id", "ip"),
}
_BY_DIRECTION = "A column for each direction"
_CONSTANTS = "The same for every call"
# The page always offers these. It offers any other that the saved map has.
_OFFERED_BY_DIRECTION = ("trunk_field", "trunk_group", "cic")
_OFFERED_AS_CONSTANTS = ("direction", "trunk_group", "cic", "end_office", "ip")
_EXAMPLE_CHARACTERS = 24


def _preset_choices() -> list[tuple[str, str]]:
    return [("", "None")] + [(name, preset.title) for name, preset in presets().items()]


class SampleForm(forms.Form):
    sample = forms.FileField(
        label="A sample of the export", help_text="Only its first lines are read. Nothing is imported."
    )
    preset = forms.ChoiceField(
        label="Start from a preset",
        choices=_preset_choices,
        required=False,
        help_text="Each is taken from its vendor's published layout, and has not been tried on a real switch. "
        "With a preset, leave the rest as it is.",
    )
    has_header = forms.BooleanField(label="It has a row of column names", initial=True, required=False)
    fixed_width = forms.BooleanField(
        label="Its fields are at fixed positions, with no separator", required=False
    )
    record_length = forms.IntegerField(
        label="Characters in a record",
        help_text="Only for fixed positions with no line ends.",
        required=False,
        min_value=1,
        max_value=LONGEST_RECORD,
    )


class MappingForm(forms.Form):
    originating = forms.CharField(label="Word for originating", required=False, max_length=40)
    terminating = forms.CharField(label="Word for terminating", required=False, max_length=40)
    escape = forms.CharField(
        label="Escape character",
        help_text="A backslash, if the switch writes Sales\\, East.",
        required=False,
        max_length=1,
    )

    def __init__(
        self,
        *args: Any,
        lines: Sequence[str],
        has_header: bool,
        saved: ColumnMap,
        fixed_width: bool = False,
        **kwargs: Any,
    ) -> None:
        super().__init__(*args, **kwargs)
        self.lines = lines
        self.has_header = has_header and not fixed_width
        self.fixed_width = fixed_width
        self._saved = saved.rows()
        self._examples = {} if fixed_width else self._sample_columns()
        self._sections: dict[str, list[str]] = {
            title: [] for title in (*_SECTIONS, _BY_DIRECTION, _CONSTANTS)
        }
        # The field and direction of each row that the page can make.
        self._slots: list[tuple[str, str]] = []
        for title, names in _SECTIONS.items():
            for name in names:
                self._add_slot(name, "", title)
        for name in MAPPED_FIELDS:
            if name in _OFFERED_BY_DIRECTION or any(
                row.field == name and row.direction for row in self._saved
            ):
                for direction in Direction.values:
                    self._add_slot(name, direction, _BY_DIRECTION)
        if not fixed_width:
            self._sections["Other"].append("escape")
        self.initial.update(
            originating=saved.originating,
            terminating=saved.terminating,
            escape=value_of(self._saved, "escape"),
        )

    def sections(self) -> Iterator[tuple[str, list[forms.BoundField]]]:
        for title, names in self._sections.items():
            yield title, [self[name] for name in names]

    def mapping(self) -> ColumnMap:
        rows = [row for name, direction in self._slots if (row := self._row(name, direction))]
        if self.cleaned_data["escape"]:
            rows.append(MapRow("escape", value=self.cleaned_data["escape"]))
        try:
            rows = [cleaned_row(row) for row in rows]
        except ValueError as error:
            raise Refusal(str(error)) from error
        if not row_for(rows, "start", Direction.ORIGINATING):
            raise Refusal(
                "Choose the columns for when a call was answered, and for its billable time or its end."
            )
        if self.fixed_width and (not is_fixed_width(rows) or any(is_heading(row.column) for row in rows)):
            raise Refusal("Give each field's first and last positions, such as 15-24.")
        if fault := map_fault(rows):
            raise Refusal(fault)
        if not {"trunk_group", "trunk_field"} & {row.field for row in rows}:
            raise Refusal("Give a trunk group, or a trunk field for the trunk patterns to match.")
        return ColumnMap.from_rows(rows)

    def _sample_columns(self) -> dict[str, str]:
        """By column, a value from the row that has the most of them."""
        escape = self.data.get("escape", "")[:1] if self.is_bound else value_of(self._saved, "escape")
        header = survey(self.lines, "The sample", has_header=self.has_header)
        rows = split_lines(self.lines[header.line :], header.delimiter, escape)
        fullest = max(rows, key=lambda cells: sum(cell.strip()[:1].isdigit() for cell in cells), default=[])
        examples = {}
        for position, name in enumerate(header.names):
            if heading_key(name):
                examples[name] = "".join(fullest[position : position + 1]).strip()
        return examples

    def _add_slot(self, name: str, direction: str, section: str) -> None:
        self._slots.append((name, direction))
        saved = next((row for row in self._saved if (row.field, row.direction) == (name, direction)), None)
        label, help_text = MAPPED_FIELDS[name]
        if direction:
            label, help_text = f"{label}, {direction}", ""
        box = _box_name(name, direction)
        self._add(
            box, self._column_box(label, help_text, self._first_choice(name, direction, saved)), section
        )

        detail = saved.value if saved and saved.column else ""
        if name == "seconds":
            # Release 1.0's page sent the longer name.
            units = [(LONG_TENTHS if unit == "tenths" else unit, unit) for unit in UNITS]
            initial = LONG_TENTHS if detail == "tenths" else detail
            unit = forms.ChoiceField(label="Its unit", choices=units, initial=initial, required=False)
            self._add(_box_name("unit", direction), unit, section)
        elif name == "direction" and not direction:
            self._sections[section] += ["originating", "terminating"]
        elif name in ("keep", "direction"):
            label = "Words that mean a call" if name == "keep" else f"Words for {direction}"
            self._add(f"{box}_words", _text_box(label, detail), section)

        constant = saved.value if saved and not saved.column else ""
        if constant or (name in _OFFERED_AS_CONSTANTS and not direction):
            self._add(f"{box}_value", _constant_box(name, direction, constant), _CONSTANTS)

    def _add(self, name: str, field: forms.Field, section: str) -> None:
        self.fields[name] = field
        self._sections[section].append(name)

    def _first_choice(self, name: str, direction: str, saved: MapRow | None) -> str:
        if self.fixed_width:
            return saved.column if saved and is_fixed_width(self._saved) else ""
        wanted = "" if direction or self._saved else name
        if saved and saved.column:
            wanted = saved.column if self.has_header else f"Column {saved.column}"
        for column in self._examples:
            if heading_key(column) == heading_key(wanted):
                return column
        return ""

    def _column_box(self, label: str, help_text: str, initial: str) -> forms.Field:
        options: dict[str, Any] = {
            "label": label,
            "help_text": help_text,
            "initial": initial,
            "required": False,
        }
        if self.fixed_width:
            return forms.CharField(max_length=11, **options)
        choices = [("", "Not in this export")]
        for column, example in self._examples.items():
            choices.append(
                (column, f"{column}: {Truncator(example).chars(_EXAMPLE_CHARACTERS)}" if example else column)
            )
        return forms.ChoiceField(choices=choices, **options)

    def _row(self, name: str, direction: str) -> MapRow | None:
        data = self.cleaned_data
        box = _box_name(name, direction)
        column = data[box] if self.has_header else data[box].removeprefix("Column ")
        constant = data.get(f"{box}_value", "")
        if column and constant:
            raise Refusal(
                f"{self.fields[box].label}: choose a column or give a value for every call, not both."
            )
        if not column:
            return MapRow(name, "", constant, direction) if constant else None
        detail = data.get(f"{box}_words", "")
        if name == "seconds":
            detail = data[_box_name("unit", direction)]
        elif name == "direction" and not direction and (data["originating"] or data["terminating"]):
            detail = joined_words(
                [data["originating"] or "originating", data["terminating"] or "terminating"]
            )
            if len(words_in(detail)) != 2:
                raise Refusal("Give one word or phrase for each direction, with no comma.")
        return MapRow(name, column, detail, direction)


def _box_name(name: str, direction: str) -> str:
    return f"{direction}_{name}" if direction else name


def _text_box(label: str, initial: str) -> forms.CharField:
    return forms.CharField(label=label, initial=initial, required=False, max_length=200)


def _constant_box(name: str, direction: str, initial: str) -> forms.Field:
    label = f"{MAPPED_FIELDS[name][0]} of every {direction} call".replace("  ", " ")
    if name == "direction":
        return forms.ChoiceField(
            label=label, choices=[("", "—"), *Direction.choices], initial=initial, required=False
        )
    return _text_box(label, initial)
