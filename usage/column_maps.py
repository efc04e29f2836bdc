"""Trying a column map on a sample, through the same code as a real import, and saving it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from django.db import transaction

from common.activity import record
from common.files import scratch_folder
from common.locks import hold_lock
from common.row_cache import rows_with
from common.tables.text import Block
from usage.duck import READING_MACROS, connect, literal
from usage.intake.batches import write_batches
from usage.intake.calls_query import calls_query
from usage.intake.converter import write_calls
from usage.intake.file_reader import uses_decimal_commas
from usage.intake.stored_columns import NOT_A_ROW, SKIPPED
from usage.lookups import load_numbering, settings_of
from usage.models import Switch, SwitchColumn
from usage.readers import READERS
from usage.readers.column_map import ColumnMap, MapRow, joined_words, value_of, words_in
from usage.readers.layout import Layout, SwitchSettings
from usage.readers.presets import with_preset
from usage.shared_switches import ocns_on

FORMAT = "mapped"
ROWS_PREVIEWED = 10
SKIPPED_PREVIEWED = 4


def layout_of_sample(
    switch: Switch, mapping: ColumnMap, lines: Sequence[str]
) -> tuple[Layout, SwitchSettings]:
    settings = replace(settings_of(switch), format=FORMAT, column_map=mapping.as_stored())
    return READERS[FORMAT].layout(lines, "The sample", settings), settings


def made_for_sample(switch: Switch, mapping: ColumnMap, lines: Sequence[str]) -> ColumnMap:
    """The map, with the width of the sample's calls. It keeps any other widths that go with that one now."""
    layout, _ = layout_of_sample(switch, mapping, lines)
    widths = {str(width) for width in layout.row_widths.get("calls", ())}
    if not widths:
        return mapping
    saved = set(words_in(value_of(ColumnMap(**switch.column_map).rows(), "width")))
    if widths <= saved:
        widths = saved
    return ColumnMap.from_rows([*mapping.rows(), MapRow("width", value=" ".join(sorted(widths, key=int)))])


def preview_calls(switch: Switch, mapping: ColumnMap, lines: Sequence[str]) -> list[dict[str, Any]]:
    """The sample's first rows. If other records would crowd its calls out, only the first few of those are given."""
    layout, settings = layout_of_sample(switch, mapping, lines)
    query = calls_query(layout, settings, load_numbering(), decimal_comma=uses_decimal_commas(lines, layout))
    text = "".join(f"{line}\n" for line in lines)
    block = Block(text.encode(), first_line=1, line_count=len(lines), source_bytes=0)
    with connect(*READING_MACROS, threads=1) as duck, scratch_folder() as scratch:
        batch = next(write_batches([block], scratch, after_line=layout.heading_lines))
        parquet = scratch / "preview.parquet"
        write_calls(duck, batch, layout, query, parquet)
        rows = duck.execute(
            f"""SELECT *, tenths * 0.1 AS seconds, status = {SKIPPED} AS skipped, start::VARCHAR AS written,
            concat(calling, other_calling) AS from_number, concat(called, other_called) AS to_number
            FROM {literal(parquet)} WHERE status <> {NOT_A_ROW}
            QUALIFY NOT skipped OR row_number() OVER (PARTITION BY skipped ORDER BY line) <= {SKIPPED_PREVIEWED}
            ORDER BY line LIMIT {ROWS_PREVIEWED}"""
        )
        names = [name for name, *_ in rows.description]
        return [dict(zip(names, row, strict=True)) for row in rows.fetchall()]


@transaction.atomic
def save_column_map(switch: Switch, mapping: ColumnMap) -> None:
    """Replaces the switch's whole map."""
    hold_lock("set-up")
    rows = mapping.rows()
    switch.format = FORMAT
    switch.column_map = mapping.as_stored()
    switch.save()
    switch.columns.all().delete()
    SwitchColumn.objects.bulk_create(SwitchColumn(switch=switch, **row._asdict()) for row in rows)
    details = [f"{row.direction} {row.field}: {row.column} {row.value}".strip() for row in rows]
    record("Mapped a switch's columns", switch, "; ".join(details), also_for=ocns_on(switch))


def store_column_map(switch: Switch) -> None:
    """Call it after any change to the switch's rows."""
    rows = [column.map_row for column in rows_with(SwitchColumn, switch=switch)]
    # The upgrade from 1.0 lists a word for a direction without quotes, even if it has a comma.
    saved = ColumnMap(**switch.column_map)
    words = [saved.originating or "originating", saved.terminating or "terminating"]
    for number, row in enumerate(rows):
        if (
            row.field == "direction"
            and "," in "".join(words)
            and row.value in (", ".join(words), " ".join(words))
        ):
            rows[number] = row._replace(value=joined_words(words))
    switch.column_map = ColumnMap.from_rows(with_preset(rows)).as_stored() if rows else {}
    Switch.objects.filter(pk=switch.pk).update(column_map=switch.column_map)
