"""Files joined end to end repeat their header. If its columns have moved, the rows under it would be misread."""

from collections.abc import Iterable, Iterator

from common.errors import Refusal
from common.tables.headers import Header, heading_key
from common.tables.records import split_line
from common.tables.text import Block

# One matching word may be chance.
_FEWEST_HEADINGS = 2


def refusing_moved_columns(blocks: Iterable[Block], header: Header, name: str) -> Iterator[Block]:
    """Passes the blocks on. To keep it quick, only lines that have the longest heading are split."""
    positions = {heading_key(header.names[position]): position for position in header.positions.values()}
    longest = max((header.names[position] for position in positions.values()), key=len).encode()
    for block in blocks:
        for start, line in _lines_with(longest, block.text):
            keys = [heading_key(cell) for cell in split_line(line, header.delimiter)]
            found = [key for key in positions if key in keys]
            is_header = len(found) >= max(_FEWEST_HEADINGS, len(positions) // 2 + 1)
            if not is_header or all(keys.index(key) == positions[key] for key in found):
                continue
            number = block.first_line + block.text.count(b"\n", 0, start)
            if number > header.line:
                raise Refusal(
                    f"{name}, line {number}: this header has its columns in other places than the one on "
                    f"line {header.line}. Split the file here, and import each part."
                )
        yield block


def _lines_with(word: bytes, text: bytes) -> Iterator[tuple[int, str]]:
    """Each line, after its offset."""
    end = 0
    while (found := text.find(word, end)) >= 0:
        start = text.rfind(b"\n", 0, found) + 1
        end = text.index(b"\n", found)
        yield start, text[start:end].decode()
