"""Gives line ends to fixed-width records that were written without them."""

import codecs
import re
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import chain

from common.tables.containers import Source
from common.tables.text import as_utf8

LONGEST_RECORD = 2000
_SAMPLE_CHARACTERS = 64 << 10
# Takes the file's first characters, and says whether they are all of it. Returns 0 if it has its line ends.
FindLength = Callable[[str, bool], int]
_Chunks = Generator[bytes, None, None]


def with_line_ends(source: Source, find_length: FindLength) -> Source:
    def chunks() -> _Chunks:
        with closing(source.chunks()) as raw:
            texts = codecs.iterdecode((chunk for chunk, _ in as_utf8(raw)), "utf-8")
            sample = ""
            is_whole = True
            for text in texts:
                sample += text
                if len(sample) > _SAMPLE_CHARACTERS:
                    is_whole = False
                    break
            length = find_length(sample, is_whole)
            if length:
                yield from _cut(chain([sample], texts), length)
                return
        yield from source.chunks()

    return replace(source, chunks=chunks)


def _cut(texts: Iterator[str], length: int) -> _Chunks:
    unfinished = ""
    for text in texts:
        *lines, unfinished = (unfinished + text).split("\n")
        # The last record is kept back, since a line end may follow it.
        whole = max(len(unfinished) - 1, 0) // length * length
        if whole:
            lines.append(unfinished[:whole])
            unfinished = unfinished[whole:]
        records = []
        for line in lines:
            records += [line[at : at + length] + "\n" for at in range(0, len(line) or 1, length)]
        if records:
            yield "".join(records).encode()
    if unfinished:
        yield unfinished.encode()


def likeliest_length(
    line: str, *, shortest: int, is_whole: bool, starts_record: Callable[[int], bool]
) -> int:
    """The length at whose multiples the most records start, or 0 if that is fewer than half of them."""
    line = line[:_SAMPLE_CHARACTERS] if not is_whole else line

    def fit(length: int) -> tuple[float, bool, int]:
        offsets = range(0, len(line) - shortest + 1, length)
        starts = sum(map(starts_record, offsets))
        if 2 * starts < len(offsets):
            starts = 0
        return starts, is_whole and len(line) % length == 0, -length

    best = max(range(shortest, min(len(line), LONGEST_RECORD) + 1), key=fit, default=0)
    return best if best and fit(best)[0] else 0


def length_by_repeated_field(line: str, positions: tuple[int, int], *, shortest: int, is_whole: bool) -> int:
    """For records that each have a date at these positions, spelled as the first one's is."""
    first, last = positions
    written = line[first - 1 : last]
    alike = re.compile(re.escape(written[:2]) + re.sub(r"\d", r"\\d", re.escape(written[2:])))
    return likeliest_length(
        line,
        shortest=shortest,
        is_whole=is_whole,
        starts_record=lambda offset: bool(alike.match(line, offset + first - 1)),
    )
