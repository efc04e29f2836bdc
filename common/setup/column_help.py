"""Explains a setup file's columns, for the Setup pages and the manual."""

import csv
import io
from dataclasses import dataclass

from django import forms

from common.form_fields import MOST_WORDS_LISTED, MoneyField
from common.model_fields import GroupedSelect
from common.money import from_cents
from common.setup.cells import cell_text
from common.setup.columns import CLEARED_IF_EMPTY, DATED_EXAMPLES, EFFECTIVE, SAME
from common.setup.spec import SetupFile
from common.tables.headers import heading_key


@dataclass(frozen=True)
class Choice:
    code: str
    # Empty if it would only repeat the code.
    label: str


@dataclass(frozen=True)
class ColumnHelp:
    name: str
    required: bool
    text: str
    choices: list[Choice]
    default: str
    example: str


def explain_columns(spec: SetupFile) -> list[ColumnHelp]:
    """In the order of the file's download."""
    form = spec.form()
    declared = {column.name: column for column in form.columns}
    explained = []
    for name in spec.columns:
        field_name = spec.field_of(name)
        field = form.fields[field_name]
        column = declared.get(name)
        explained.append(
            ColumnHelp(
                name=name,
                required=name in spec.required,
                text=str(field.help_text),
                choices=_choices(field),
                default=_default_text(field, form.defaults.get(field_name)),
                example=column.example if column else "",
            )
        )
    if spec.dated_columns:
        explained.append(_explain_effective(spec))
    return explained


def _explain_effective(spec: SetupFile) -> ColumnHelp:
    text = f"{EFFECTIVE.help} These columns are dated: {', '.join(spec.dated_columns)}."
    if CLEARED_IF_EMPTY in spec.dated_columns:
        text += f" An empty {CLEARED_IF_EMPTY} cell means that there is none; write {SAME} to keep it."
    if spec.billing_settings:
        settings = ", ".join(spec.column_of(name) for name in spec.billing_settings)
        text += (
            f" A billing setting ({settings}) applies to every bill dated on or after that day. With no "
            "date, a new value starts with the next bill."
        )
    return ColumnHelp(
        name=EFFECTIVE.name, required=False, text=text, choices=[], default="", example=EFFECTIVE.example
    )


def dated_example_csv(spec: SetupFile) -> str:
    """A change from a date to the example's first row. Empty for a file that is not dated."""
    if not spec.dated_columns:
        return ""
    examples = {column.name: column.example for column in spec.form.columns}
    row = {name: examples[name] for name in spec.key}
    row[EFFECTIVE.name] = EFFECTIVE.example
    for name in spec.dated_columns:
        if name in DATED_EXAMPLES:
            row[name] = DATED_EXAMPLES[name]
    return f"{','.join(row)}\n{','.join(row.values())}"


def example_csv(spec: SetupFile) -> str:
    """A small file that loads. It leaves out the optional columns that have no example."""
    first_row = {column.name: column.example for column in spec.form.columns if column.example}
    rows = [first_row, *spec.more_examples]
    header = []
    for name in spec.columns:
        if any(name in row for row in rows):
            header.append(name)
    text = io.StringIO()
    writer = csv.DictWriter(text, header, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().rstrip()


def _choices(field: forms.Field) -> list[Choice]:
    if isinstance(field, forms.BooleanField):
        return [Choice("yes", ""), Choice("no", "")]
    if not isinstance(field, forms.TypedChoiceField):
        return []
    choices = []
    for code, label in getattr(field, "fixed_choices", field.widget.choices):
        if not code:
            continue
        repeats_code = heading_key(str(label)) == heading_key(code)
        choices.append(Choice(str(code), "" if repeats_code else str(label)))
    if len(choices) > MOST_WORDS_LISTED and isinstance(field.widget, GroupedSelect):
        choices = [choice for choice in choices if not field.widget.heading_of(choice.code)]
    if len(choices) > MOST_WORDS_LISTED:
        return []
    return choices


def _default_text(field: forms.Field, default: object) -> str:
    if isinstance(field, MoneyField) and isinstance(default, int):
        return cell_text(from_cents(default))
    return cell_text(default)
