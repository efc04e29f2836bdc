"""The `switch_columns` setup file."""

from typing import Any

from django.db.models import Q

from common.row_cache import note_saved
from common.setup.columns import Column, field_names
from common.setup.spec import SetupFile, SetupForm
from tariffs.ownership import offices_ever_of
from usage.column_maps import FORMAT, store_column_map
from usage.models import SwitchColumn
from usage.readers.column_map import MapRow
from usage.readers.map_rows import cleaned_row

COLUMNS = (
    Column("switch", "The switch, by its name. Its format must be mapped.", "sample-city", required=True),
    Column("field", "What the row gives.", "preset", required=True),
    Column(
        "column",
        "Where the field is: a heading; a number from 1, if the file has no header; or positions such as 15-24, "
        "if it is of fixed width.",
    ),
    Column(
        "value",
        "With no column, the same value for every call. For seconds, the unit: seconds, minutes, tenths, "
        "hundredths or milliseconds. For direction, the file's word for originating and then its word for "
        "terminating. For keep, the words that make a row a call. For escape, the character. For width, the "
        "number of columns or characters in a call's row. For preset: broadworks, cucm, ribbon or taqua.",
        "taqua",
    ),
    Column("direction", "Makes the row apply only to calls of this direction."),
)


class SwitchColumnForm(SetupForm):
    columns = COLUMNS

    class Meta(SetupForm.Meta):
        model = SwitchColumn
        fields = field_names(COLUMNS)

    def check(self, row: dict[str, Any]) -> None:
        switch = row["switch"]
        if switch.format != FORMAT:
            self.add_error(
                "switch", f"The format of {switch} is {switch.format}. Change it to {FORMAT} first."
            )
            return
        try:
            cleaned = cleaned_row(MapRow(row["field"], row["column"], row["value"], row["direction"]))
        except ValueError as error:
            self.add_error(None, str(error))
            return
        row.update(column=cleaned.column, value=cleaned.value)

    def save(self, commit: bool = True) -> SwitchColumn:
        before = SwitchColumn.objects.filter(pk=self.instance.pk).first() if self.instance.pk else None
        column = super().save()
        note_saved(column)
        store_column_map(column.switch)
        if before and before.switch != column.switch:
            store_column_map(before.switch)
        return column


def _remove(column: SwitchColumn) -> None:
    column.delete()
    store_column_map(column.switch)


SWITCH_COLUMNS = SetupFile(
    name="switch_columns",
    title="Mapped columns",
    about="For a switch whose format is mapped, where each field of a call is. The mapping page edits the same rows.",
    form=SwitchColumnForm,
    key=("switch", "field", "direction"),
    owned_by=lambda companies: Q(switch__end_office__in=offices_ever_of(companies)),
    removable=True,
    remove=_remove,
    removal_note="Files that were imported already stay as they were read.",
)
