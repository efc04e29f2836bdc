"""Reads a kept file into Parquet. It touches no table, so it needs no lock and can run beside others."""

import csv
import re
import threading
from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from pathlib import Path

from common.errors import Refusal
from common.files import move_file, scratch_folder, write_file
from common.models import StoredFile
from common.tables.containers import Source, sources_in
from common.tables.export import csv_cell
from common.tables.reader import recognized
from common.tables.records import split_line
from common.tables.text import Block, read_blocks
from usage.duck import READING_MACROS, connect
from usage.intake.batches import Batch, even_batch_bytes, write_batches
from usage.intake.calls_query import calls_query
from usage.intake.converter import Converted, Plan, Reject, convert_batch
from usage.intake.later_headers import refusing_moved_columns
from usage.intake.numbering import Numbering
from usage.intake.stored_columns import COULD_BE_EITHER, DAY_FIRST, MONTH_FIRST
from usage.readers import READERS
from usage.readers.data_calls import data_layout, holds_data_calls
from usage.readers.layout import READING_VERSION, Layout, SwitchSettings, positions_in

SAMPLE_BYTES = 256 << 10
# Below this, importing Arrow costs more than the plain reading saves.
SMALLEST_PLAIN_BYTES = 48 << 20
WORKERS = 2
# Workers finish at about the same moment, and each should find its next batch ready.
BATCHES_UNDER_WAY = 2 * WORKERS
# Tables of one archive are told apart by numbering their lines from multiples of this.
LINES_PER_TABLE = 10**10
_FEWEST_FIGURES_IN_A_ROW = 2
Progress = Callable[[float], None]


@dataclass(frozen=True)
class StoredPart:
    file: StoredFile
    calls: int
    first_day: date
    last_day: date
    incomplete: bool


@dataclass
class ReadFile:
    parts: list[StoredPart] = field(default_factory=list)
    skipped: int = 0
    rejected: int = 0
    rejects: StoredFile | None = None
    passed_over: list[str] = field(default_factory=list)
    row_widths: Mapping[str, Sequence[int]] = field(default_factory=dict)
    could_be_day_first: bool = False
    has_data_calls: bool = False

    @property
    def rows(self) -> int:
        return self.skipped + self.rejected + sum(part.calls for part in self.parts)

    def add(self, converted: Converted, *, is_data: bool = False) -> None:
        self.skipped += converted.skipped
        self.rejected += len(converted.rejects)
        if converted.calls:
            part = StoredPart(
                file=move_file(converted.parquet, folder="calls"),
                calls=converted.calls,
                first_day=converted.first_day,
                last_day=converted.last_day,
                # A data call has no end office to wait for.
                incomplete=converted.incomplete and not is_data,
            )
            self.has_data_calls |= is_data
            self.parts.append(part)


def read_calls(
    path: Path, name: str, switch: SwitchSettings, numbering: Numbering, progress: Progress
) -> ReadFile:
    reader = READERS[switch.format]

    def as_lines(source: Source) -> Source:
        # A switch of any format may also send data calls, which are text.
        if switch.format != "standard":
            with suppress(Refusal):
                if holds_data_calls(first_lines(source), switch):
                    return source
        return reader.as_lines(source, switch)

    def plan_of(source: Source) -> Plan:
        nonlocal switch
        lines = first_lines(source)
        if holds_data_calls(lines, switch):
            layout = data_layout(lines, source.name)
        else:
            layout = reader.layout(lines, source.name, switch)
        if switch.version < READING_VERSION:
            # A file that 1.0 took must still open when it is read again.
            layout = replace(layout, header=None)
        # The files of one archive are held to each other's widths too.
        if not layout.is_data:
            switch = replace(switch, earlier_widths=layout.row_widths)
        decimal_comma = uses_decimal_commas(lines, layout)
        careful_query = calls_query(layout, switch, numbering, decimal_comma=decimal_comma)
        if source.size < SMALLEST_PLAIN_BYTES or not layout.can_be_plain():
            return Plan(layout, careful_query)
        from usage.intake.plain.calls import PlainCalls
        from usage.intake.plain.writer import free_memory, write_plain_rows

        plain = PlainCalls(layout, switch, numbering, decimal_comma=decimal_comma)
        return Plan(layout, careful_query, partial(write_plain_rows, plain), free_memory)

    members = sources_in(path, name)
    tables, others = recognized([as_lines(source) for source in members], plan_of, name)
    for member in members:
        if switch.version >= READING_VERSION and any(member.member == other.member for other in others):
            # Damage can make calls look like a read-me, and only the checksum at its end tells.
            deque(member.chunks(), maxlen=0)
    read = ReadFile(passed_over=[source.member for source in others], row_widths=switch.earlier_widths)
    total_bytes = sum(source.size for source, _ in tables) or 1
    done_bytes = 0
    with scratch_folder() as scratch:
        with (scratch / "rejects.csv").open("w", encoding="utf-8", newline="") as rejects_file:
            rejects = csv.writer(rejects_file, lineterminator="\n")
            rejects.writerow(["file", "line", "reason", "row"])
            for number, (source, plan) in enumerate(tables):
                date_orders: Counter[int] = Counter()
                rows_before = read.rows
                for source_bytes, results in _convert_batches(
                    source, plan, line_offset=number * LINES_PER_TABLE
                ):
                    done_bytes += source_bytes
                    progress(min(done_bytes / total_bytes, 1))
                    for result in results:
                        rejects.writerows(_reject_row(source, reject) for reject in result.rejects)
                        read.add(result, is_data=plan.layout.is_data)
                        date_orders += result.date_orders
                plan.free_memory()
                _refuse_day_first_dates(date_orders, source.name)
                if date_orders[COULD_BE_EITHER] and not date_orders[MONTH_FIRST]:
                    read.could_be_day_first = True
                if read.rows == rows_before:
                    _refuse_unread_rows(source, plan.layout)
        if read.rejected:
            with (scratch / "rejects.csv").open("rb") as content:
                read.rejects = write_file(content, folder="rejects")
    return read


def first_lines(source: Source) -> list[str]:
    text = b""
    with closing(read_blocks(source)) as blocks:
        for block in blocks:
            text += block.text
            if len(text) >= SAMPLE_BYTES:
                break
    return text[:SAMPLE_BYTES].decode(errors="ignore").split("\n")[:-1]


def uses_decimal_commas(lines: Sequence[str], layout: Layout) -> bool:
    """Whether the file's quantities show a comma, and never a point, before one or two last digits."""
    positions = positions_in(layout.fields.seconds)
    if not positions or not layout.delimiter:
        return False
    position = min(positions)
    marks = set()
    for line in lines[layout.heading_lines :]:
        row = split_line(line, layout.delimiter)
        if len(row) <= position:
            continue
        decimals = re.search(r"([.,])\d\d?$", row[position].strip())
        if decimals:
            marks.add(decimals.group(1))
    return marks == {","}


def _reject_row(source: Source, reject: Reject) -> list[str]:
    line = reject.line % LINES_PER_TABLE
    return [csv_cell(cell) for cell in (source.name, line, reject.reason, reject.text)]


def _convert_batches(
    source: Source, plan: Plan, *, line_offset: int
) -> Iterator[tuple[int, list[Converted]]]:
    """Each batch's share of the source in bytes, and what it became. Its files last until the next is asked for.

    Batches are converted side by side, each on one thread so that its rows keep their line numbers.
    """
    with scratch_folder() as scratch, ExitStack() as connections, ThreadPoolExecutor(WORKERS) as pool:
        per_thread = threading.local()
        under_way: deque[tuple[Batch, Future[list[Converted]]]] = deque()

        def convert(batch: Batch) -> list[Converted]:
            if not hasattr(per_thread, "duck"):
                per_thread.duck = connections.enter_context(connect(*READING_MACROS, threads=1))
            return convert_batch(per_thread.duck, batch, plan)

        def finish_oldest(*, leaving: int) -> Iterator[tuple[int, list[Converted]]]:
            while len(under_way) > leaving:
                batch, converting = under_way.popleft()
                yield batch.source_bytes, converting.result()
                batch.discard()

        blocks: Iterator[Block] = connections.enter_context(closing(read_blocks(source)))
        if plan.layout.header:
            blocks = refusing_moved_columns(blocks, plan.layout.header, source.name)
        batches = write_batches(
            blocks,
            scratch,
            after_line=plan.layout.heading_lines,
            line_offset=line_offset,
            batch_bytes=even_batch_bytes(source.size, WORKERS),
        )
        for batch in batches:
            under_way.append((batch, pool.submit(convert, batch)))
            yield from finish_oldest(leaving=BATCHES_UNDER_WAY - 1)
        yield from finish_oldest(leaving=0)


def _refuse_day_first_dates(orders: Counter[int], name: str) -> None:
    """If 13/09 is a date here, 06/09 is too, and reading that as June 9 would bill the wrong month."""
    if orders[DAY_FIRST] > orders[MONTH_FIRST] and orders[COULD_BE_EITHER]:
        raise Refusal(
            f"{name}: its dates seem to put the day before the month, so one such as 06/09 is ambiguous. "
            "Write them as 2016-09-06 or month first."
        )


def _refuse_unread_rows(source: Source, layout: Layout) -> None:
    """For a table that gave no row. A title, a header and a trailer are not rows, but a line of figures is."""
    if not layout.delimiter:
        return
    for number, line in enumerate(first_lines(source), start=1):
        figures = [cell for cell in split_line(line, layout.delimiter) if cell.strip()[:1].isdigit()]
        if len(figures) >= _FEWEST_FIGURES_IN_A_ROW:
            raise Refusal(
                f"{source.name}, line {number}: it has figures, but the file gives no row. "
                "Check that each call is on a line of its own."
            )
