"""Cuts a file's rows into batches on disk, each small enough to convert in bounded memory."""

import shutil
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from common.tables.text import Block

BATCH_BYTES = 48 << 20


@dataclass(frozen=True)
class Batch:
    """Whole UTF-8 lines, in a folder of their own that also takes whatever is made from them."""

    path: Path
    first_line: int
    line_count: int
    source_bytes: int

    def lines(self) -> list[str]:
        with self.path.open(encoding="utf-8", newline="\n") as file:
            return [line[:-1] for line in file]

    def discard(self) -> None:
        shutil.rmtree(self.path.parent)


def write_batches(
    blocks: Iterable[Block], scratch: Path, *, after_line: int, line_offset: int = 0
) -> Iterator[Batch]:
    rows = (block.after(after_line) for block in blocks)
    for number, first in enumerate(rows):
        path = scratch / str(number) / "batch.csv"
        path.parent.mkdir()
        line_count = source_bytes = 0
        with path.open("wb") as file:
            for block in chain([first], rows):
                file.write(block.text)
                line_count, source_bytes = line_count + block.line_count, source_bytes + block.source_bytes
                if file.tell() >= BATCH_BYTES:
                    break
        yield Batch(path, first.first_line + line_offset, line_count, source_bytes)
