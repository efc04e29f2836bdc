"""Writes a batch's plain rows as Parquet."""

from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa
from pyarrow import parquet

from usage.intake.batches import Batch
from usage.intake.plain.calls import PlainCalls
from usage.intake.plain.columns import NotPlain, split_pieces, usual_width

if TYPE_CHECKING:
    from usage.duck import Connection

# A row that is passed on is read twice, so past this share the careful query alone is quicker.
MOST_PASSED_ON = 0.1
_DELTA_ENCODINGS = dict.fromkeys(("line", "start", "tenths"), "DELTA_BINARY_PACKED")
# Compression would halve these, but they are slow to compress, and are read twice to find duplicates.
_UNCOMPRESSED = ("calling", "called")


def write_plain_rows(plain: PlainCalls, duck: "Connection", batch: Batch, path: Path) -> list[int] | None:
    """Returns the numbers of the lines that it passes on, or None if it gives up on the whole batch."""
    delimiter = plain.layout.delimiter
    assert delimiter
    width = usual_width(batch, delimiter)
    if width not in plain.layout.widths:
        return None
    passed_on: list[int] = []
    taken = 0
    try:
        with _writer(path, plain.schema) as writer:
            for cells, ragged in split_pieces(batch, delimiter, width=width, wanted=plain.cells_used(width)):
                passed_on += ragged
                if len(cells):
                    calls, not_plain = plain.read(duck, cells, width)
                    writer.write_table(calls)
                    taken += len(calls)
                    passed_on += not_plain
                if len(passed_on) > (taken + len(passed_on)) * MOST_PASSED_ON:
                    return None
    except NotPlain:
        return None
    return sorted(passed_on)


def free_memory() -> None:
    """Finding duplicates needs the room, and a worker may then sit idle for a day."""
    pa.default_memory_pool().release_unused()


def _writer(path: Path, schema: pa.Schema) -> parquet.ParquetWriter:
    return parquet.ParquetWriter(
        path,
        schema,
        use_dictionary=[field.name for field in schema if pa.types.is_dictionary(field.type)],
        column_encoding=_DELTA_ENCODINGS,
        compression={name: "none" if name in _UNCOMPRESSED else "snappy" for name in schema.names},
        write_statistics=["start", "status"],
        store_schema=False,
    )
