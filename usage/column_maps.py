"""Trying a column map on a sample, through the same code as a real import, and saving it."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

from django.db import transaction

from common.activity import record
from common.files import scratch_folder
from common.tables.text import Block
from usage.duck import connect, literal
from usage.intake.batches import write_batches
from usage.intake.calls_query import calls_query
from usage.intake.converter import write_calls
from usage.intake.file_reader import uses_decimal_commas
from usage.intake.stored_columns import NOT_A_ROW, SKIPPED
from usage.lookups import load_numbering, settings_of
from usage.models import Switch
from usage.readers import READERS
from usage.readers.mapped import ColumnMap

FORMAT = "mapped"
ROWS_PREVIEWED = 10


def preview_calls(switch: Switch, mapping: ColumnMap, lines: Sequence[str]) -> list[dict[str, Any]]:
    settings = replace(settings_of(switch), format=FORMAT, column_map=asdict(mapping))
    layout = READERS[FORMAT].layout(lines, "The sample", settings)
    query = calls_query(layout, settings, load_numbering(), decimal_comma=uses_decimal_commas(lines, layout))
    text = "".join(f"{line}\n" for line in lines)
    block = Block(text.encode(), first_line=1, line_count=len(lines), source_bytes=0)
    with connect("spellings.sql", threads=1) as duck, scratch_folder() as scratch:
        batch = next(write_batches([block], scratch, after_line=layout.heading_lines))
        parquet = scratch / "preview.parquet"
        write_calls(duck, batch, layout, query, parquet)
        rows = duck.execute(
            f"""SELECT *, tenths * 0.1 AS seconds, status = {SKIPPED} AS skipped, start::VARCHAR AS written,
            concat(calling, other_calling) AS from_number, concat(called, other_called) AS to_number
            FROM {literal(parquet)} WHERE status <> {NOT_A_ROW} ORDER BY line LIMIT {ROWS_PREVIEWED}"""
        )
        names = [name for name, *_ in rows.description]
        return [dict(zip(names, row, strict=True)) for row in rows.fetchall()]


@transaction.atomic
def save_column_map(switch: Switch, mapping: ColumnMap) -> None:
    switch.format = FORMAT
    switch.column_map = asdict(mapping)
    switch.save()
    detail = "; ".join(f"{ours}: {theirs}" for ours, theirs in mapping.columns.items())
    record("Mapped a switch's columns", switch, detail)
