"""Splits a batch, a piece at a time, into Arrow columns named `c0`, `c1`… An empty cell is null."""

from collections import Counter
from collections.abc import Collection, Iterator
from itertools import islice

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from common.tables.records import split_line
from usage.intake.batches import Batch

# The first piece is small, so that little is wasted on a batch that turns out not to be plain.
FIRST_PIECE_BYTES = 256 << 10
PIECE_BYTES = 8 << 20
LINES_FOR_WIDTH = 20


class NotPlain(Exception):
    """The whole batch needs the careful query."""


def usual_width(batch: Batch, delimiter: str) -> int:
    with batch.path.open(encoding="utf-8", newline="\n") as file:
        rows = [split_line(line.removesuffix("\n"), delimiter) for line in islice(file, LINES_FOR_WIDTH)]
    widths = Counter(map(len, rows))
    return max(widths, key=lambda width: widths[width], default=0)


def split_pieces(
    batch: Batch, delimiter: str, *, width: int, wanted: Collection[str]
) -> Iterator[tuple[pa.RecordBatch, list[int]]]:
    """For each piece: its rows of that width, each with its `line`, and the numbers of its other lines."""
    next_line = batch.first_line
    for piece in _pieces(batch):
        cells, ragged = _split(piece, delimiter, batch.has_quotes, width, wanted, next_line)
        lines = pa.arange(next_line, next_line + len(cells) + len(ragged))
        next_line += len(lines)
        if ragged:
            lines = lines.filter(pc.invert(pc.is_in(lines, pa.array(ragged))))
        yield cells.append_column("line", lines), ragged
    # A quote that is left open swallows the lines after it.
    if next_line != batch.first_line + batch.line_count:
        raise NotPlain


def _pieces(batch: Batch) -> Iterator[pa.Buffer]:
    with batch.path.open("rb") as file, pa.memory_map(str(batch.path)) as mapped:
        text = mapped.read_buffer()
        start = 0
        while start < len(text):
            size = FIRST_PIECE_BYTES if start == 0 else PIECE_BYTES
            file.seek(start + size)
            file.readline()
            end = min(file.tell(), len(text))
            # An open quote would take the last line feed into its cell. A blank line is nothing without it.
            ends_blank = text[max(end - 2, start) : end - 1].to_pybytes() in (b"", b"\n")
            stop = end if ends_blank else end - 1
            yield text[start:stop]
            start = end


def _split(
    piece: pa.Buffer, delimiter: str, has_quotes: bool, width: int, wanted: Collection[str], first_line: int
) -> tuple[pa.RecordBatch, list[int]]:
    names = [f"c{position}" for position in range(width)]
    ragged: list[int] = []

    def set_aside(row: csv.InvalidRow) -> str:
        ragged.append(first_line + row.number - 1)
        return "skip"

    try:
        cells = csv.read_csv(
            piece,
            # Only on one thread does Arrow know a row's number.
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(piece) + 1),
            csv.ParseOptions(
                delimiter=delimiter,
                quote_char='"' if has_quotes else False,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            csv.ConvertOptions(
                include_columns=[name for name in names if name in wanted],
                column_types=dict.fromkeys(names, pa.string()),
                null_values=[""],
                strings_can_be_null=True,
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid as error:
        raise NotPlain from error
    # The piece was read as one block, so it makes one record batch at most.
    record_batches = cells.to_batches()
    if not record_batches:
        return pa.RecordBatch.from_pylist([], cells.schema), ragged
    return record_batches[0], ragged
