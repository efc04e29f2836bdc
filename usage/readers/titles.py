"""Tells the titles and headings above a table from its first rows, which must never be dropped."""

import re
from collections.abc import Iterable, Sequence

_MOST_DIGITS_IN_A_TITLE = 12


def count_heading_lines(rows: Iterable[Sequence[str]]) -> int:
    """For a file with no header of its own. Each row is a line's cells."""
    count = 0
    for cells in rows:
        if not _is_heading(cells):
            break
        count += 1
    return count


def count_fixed_width_titles(lines: Sequence[str]) -> int:
    """A record may begin with a word too, but has more figures than a title."""
    count = 0
    for line in lines:
        if len(re.findall(r"\d", line)) > _MOST_DIGITS_IN_A_TITLE or not _is_heading([line]):
            break
        count += 1
    return count


def _is_heading(cells: Sequence[str]) -> bool:
    """A heading has no figures. A title may, but it is one or two cells and begins with words."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    if not re.search(r"\d", "".join(filled)):
        return True
    is_short = len(cells) <= 2 or len(filled) == 1
    if len(filled) == 2 and filled[0].endswith(":"):
        return True
    return is_short and bool(re.match(r"\W*[^\W\d]{2,}[ =:]", filled[0]))
