"""Finds where each BAF record begins. `usage.readers.baf` decodes them, a column at a time."""

import re
from binascii import hexlify
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace

from common.errors import Refusal
from common.tables.containers import Source
from common.tables.headers import NoHeader

OFFSET_DIGITS = 12
# By structure code, in bytes, without modules.
LENGTHS = {"0625": 83, "0653": 75, "0360": 93}
_USUAL_LENGTHS = frozenset(LENGTHS.values())
# The length, two zeros, the mark and the structure code.
_SHORTEST = 8
# Longer than any structure with all its modules, and short enough to be a line.
_MOST_BYTES_KEPT = 16 << 10
_RECORD_START = re.compile(rb"(..)\x00\x00[\xaa\xab]", re.DOTALL)


def as_hex_lines(source: Source) -> Source:
    """Each line is a record's byte offset and then its bytes. In hex, packed decimal is plain digits."""

    def chunks() -> Generator[bytes, None, None]:
        unfinished = b""
        offset = 0
        last_length = 0
        with closing(source.chunks()) as raw:
            for chunk in raw:
                data = unfinished + chunk
                lines, used, last_length = _whole_records(data, offset, last_length, source.name)
                unfinished = data[used:]
                offset += used
                if lines:
                    yield b"".join(lines)
        if unfinished and offset and not _RECORD_START.match(unfinished):
            raise _misplaced(source.name, offset, last_length)
        if unfinished:
            raise Refusal(
                f"{source.name}, byte offset {offset}: the file ends inside this record. Get a new copy."
            )
        if not offset:
            raise NoHeader(f"{source.name}, byte offset 0: the file is empty.")

    return replace(source, chunks=chunks, size=2 * source.size)


def _whole_records(data: bytes, offset: int, length: int, name: str) -> tuple[list[bytes], int, int]:
    """Their lines, the bytes that they take, and the last one's length. `length` is that of the one before."""
    digits = hexlify(data)
    lines = []
    at = 0
    size = len(data)
    while at + _SHORTEST <= size:
        stated = data[at] << 8 | data[at + 1]
        if stated < _SHORTEST or not _RECORD_START.match(data, at):
            raise _misplaced(name, offset + at, length)
        end = at + stated
        if end > size:
            break
        kept_end = end
        if stated not in _USUAL_LENGTHS and stated > _SHORTEST:
            _check_for_swallowed_record(data, at, stated, offset, name)
            kept_end = min(end, at + _MOST_BYTES_KEPT)
        lines.append(b"%012d%b\n" % (offset + at, digits[2 * at : 2 * kept_end]))
        at = end
        length = stated
    return lines, at, length


def _check_for_swallowed_record(data: bytes, at: int, stated: int, offset: int, name: str) -> None:
    """A wrong length may happen to end on a later record, and hide those between."""
    if data[at + 5] != 0:
        return
    expected = LENGTHS.get(data[at + 5 : at + 8].hex()[1:5], stated)
    if expected < stated and _RECORD_START.match(data, at + expected):
        raise Refusal(
            f"{name}, byte offset {offset + at}: the record gives its length as {stated} bytes, but the next "
            f"begins at byte offset {offset + at + expected}. Get a new copy."
        )


def _misplaced(name: str, offset: int, length_before: int) -> Refusal:
    if not offset:
        return NoHeader(
            f"{name}, byte offset 0: it does not begin with a BAF record. Is it from another switch?"
        )
    return Refusal(
        f"{name}, byte offset {offset}: no record begins here, where the one at byte offset "
        f"{offset - length_before} ends. Get a new copy, transferred as binary and not as text."
    )
