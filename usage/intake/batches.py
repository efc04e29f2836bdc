"""Cuts a file's rows into batches on disk, each small enough to convert in bounded memory."""

import math
import shutil
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from common.tables.text import Block

BATCH_BYTES = 48 << 20
# Below this, planning a batch's query costs more than a second worker saves.
SMALLEST_SHARE_BYTES = 8 << 20


@dataclass(frozen=True)
class Batch:
    """Whole UTF-8 lines, in a folder of their own that also takes whatever is made from them."""

    path: Path
    first_line: int
    line_count: int
    source_bytes: int
    has_quotes: bool

    def lines(self) -> list[str]:
        return self.path.read_bytes().decode().split("\n")[:-1]

    def lines_numbered(self, numbers: Iterable[int]) -> list[str]:
        lines = self.lines()
        return [lines[number - self.first_line] for number in numbers]

    def discard(self) -> None:
        """Leaves its file for a later batch, since writing over a file is twice as fast as filling a new one."""
        folder = self.path.parent
        self.path.rename(folder.with_suffix(".spare"))
        shutil.rmtree(folder)


def even_batch_bytes(total_bytes: int, workers: int) -> int:
    """A size that gives each worker as many batches, so that none is left to finish the file alone."""
    rounds = math.ceil(total_bytes / (BATCH_BYTES * workers)) or 1
    share = math.ceil(total_bytes / (rounds * workers))
    return min(max(share, SMALLEST_SHARE_BYTES), BATCH_BYTES)


def write_batches(
    blocks: Iterable[Block],
    scratch: Path,
    *,
    after_line: int,
    line_offset: int = 0,
    batch_bytes: int = BATCH_BYTES,
) -> Iterator[Batch]:
    rows = (block.after(after_line) for block in blocks)
    # Both loops draw on `rows`: this one takes a batch's first block, and the inner one takes the rest.
    for number, first in enumerate(rows):
        path = scratch / str(number) / "batch.csv"
        path.parent.mkdir()
        spare = next(scratch.glob("*.spare"), None)
        if spare:
            spare.rename(path)
        line_count = 0
        source_bytes = 0
        has_quotes = False
        with path.open("r+b" if spare else "wb") as file:
            for block in chain([first], rows):
                file.write(block.text)
                line_count += block.line_count
                source_bytes += block.source_bytes
                has_quotes = has_quotes or b'"' in block.text
                if file.tell() >= batch_bytes:
                    break
            file.truncate()
        yield Batch(path, first.first_line + line_offset, line_count, source_bytes, has_quotes)
