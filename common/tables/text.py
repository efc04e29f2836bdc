"""Turns bytes, however they were saved, into blocks of whole UTF-8 lines."""

import codecs
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import chain

from common.errors import Refusal
from common.tables import limits
from common.tables.containers import Source

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


# Falling back byte by byte reads a Windows file and a UTF-8 file with one stray byte equally well.
codecs.register_error("windows_1252", _as_windows_1252)


@dataclass(frozen=True)
class Block:
    """Whole lines, each ending in a line feed."""

    text: bytes
    first_line: int
    line_count: int
    source_bytes: int

    def lines(self) -> list[str]:
        return self.text.decode().split("\n")[:-1]

    def after(self, line: int) -> "Block":
        """The part of this block that follows the given line of the file."""
        dropped = min(max(line - self.first_line + 1, 0), self.line_count)
        start = 0
        for _ in range(dropped):
            start = self.text.index(b"\n", start) + 1
        return Block(
            text=self.text[start:],
            first_line=self.first_line + dropped,
            line_count=self.line_count - dropped,
            source_bytes=self.source_bytes,
        )


def read_blocks(source: Source) -> Generator[Block, None, None]:
    unfinished = b""
    first_line = 1
    with closing(source.chunks()) as chunks:
        for chunk, source_bytes in as_utf8(chunks):
            end = chunk.rfind(b"\n") + 1
            if end:
                # A view spares the chunk a second copy.
                text = unfinished + memoryview(chunk)[:end]
                unfinished = chunk[end:]
            else:
                text = b""
                unfinished += chunk
            # Twice as fast as `count`, which looks at every byte.
            line_count = len(text) - len(text.replace(b"\n", b""))
            _check_line_lengths(text, source.name, first_line)
            _check_line_lengths(unfinished, source.name, first_line + line_count)
            yield Block(text, first_line, line_count, source_bytes)
            first_line += line_count
    if unfinished:
        yield Block(unfinished + b"\n", first_line, line_count=1, source_bytes=0)


def as_utf8(chunks: Iterator[bytes]) -> Iterator[tuple[bytes, int]]:
    first = next(chunks, b"")
    encoding = _encoding_of(first)
    on_error = "windows_1252" if encoding == "utf-8" else "replace"
    decoder = codecs.getincrementaldecoder(encoding)(on_error)
    after_return = False
    # The empty chunk at the end flushes the decoder.
    for chunk in chain([first], chunks, [b""]):
        undecoded, _ = decoder.getstate()
        if chunk and encoding == "utf-8" and chunk.isascii() and not undecoded:
            text = chunk
        else:
            # Files joined end to end carry byte-order marks in the middle too.
            text = decoder.decode(chunk, final=not chunk).replace("\ufeff", "").encode()
        if after_return:
            text = text.removeprefix(b"\n")
        after_return = text.endswith(b"\r")
        if b"\r" in text:
            text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if b"\0" in text or b"\x1a" in text:
            text = text.translate(None, b"\0\x1a")
        yield text, len(chunk)


def _encoding_of(start: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding
    sample = start[:400]
    even_zeros = sample[::2].count(0)
    odd_zeros = sample[1::2].count(0)
    if abs(even_zeros - odd_zeros) > len(sample) // 4:
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    return "utf-8"


def _check_line_lengths(text: bytes, name: str, first_line: int) -> None:
    start = 0
    while len(text) - start > limits.MAX_LINE_BYTES:
        end = text.rfind(b"\n", start, start + limits.MAX_LINE_BYTES + 1)
        if end < 0:
            line = first_line + text.count(b"\n", 0, start)
            raise Refusal(
                f"{name}, line {line}: longer than the limit of {limits.in_words(limits.MAX_LINE_BYTES)}."
            )
        start = end + 1
