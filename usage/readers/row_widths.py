"""How wide a mapped file's calls are. With no header, only that shows that its columns have moved."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from common.errors import Refusal

# Some switches leave off empty cells at the end of a row. A rarer short row is more likely damaged.
_COMMON_SHARE = 0.1


class SampleRow(NamedTuple):
    """A row that has the words of `keep`."""

    width: int
    # Its word for `keep`. Each kind of record may have a width of its own.
    kind: str
    has_length: bool


def usual_widths(rows: Sequence[SampleRow], *, needed: int) -> set[int]:
    """The commonest of each kind of call.

    On a tie it is the narrowest that the map fits, since a stray separator adds a column and a trailer has few.
    """
    by_kind: dict[str, Counter[int]] = defaultdict(Counter)
    for row in rows:
        if row.has_length:
            by_kind[row.kind][row.width] += 1
    return {
        max(counts, key=lambda width: (counts[width], width >= needed, -width)) for counts in by_kind.values()
    }


def common_short_widths(rows: Sequence[SampleRow], *, needed: int, widest: int) -> set[int]:
    counts = Counter(row.width for row in rows if row.has_length)
    fewest = max(2, counts.total() * _COMMON_SHARE)
    return {width for width, count in counts.items() if needed <= width < widest and count >= fewest}


def is_trimmed(lines: Sequence[str]) -> bool:
    """Whether fixed-width records seem to have lost the spaces at their ends, and so have no one width."""
    lengths = Counter(map(len, lines))
    if not lines or any(line.endswith(" ") for line in lines):
        return False
    [(_, count)] = lengths.most_common(1)
    return 2 * count <= len(lines) or (len(lengths) > 1 and not any(line[-1].isdigit() for line in lines))


def checked_widths(
    rows: Sequence[SampleRow],
    *,
    stated: Collection[int],
    earlier: Mapping[str, Sequence[int]],
    needed: int,
    name: str,
    unit: str,
) -> dict[str, list[int]]:
    """The widths of `calls`, and those of `others`, which have no length. Refuses a file whose widths are new.

    `earlier` is the same for the last file. The first file sets them, unless the map states them.
    """
    made_for = set(stated or earlier.get("calls", ()))
    others = set(earlier.get("others", ()))
    usual = usual_widths(rows, needed=needed)
    if not usual and rows and not (made_for | others) & {row.width for row in rows}:
        # Its length may be missing only because its columns have moved.
        usual = (
            {max(row.width for row in rows)} if made_for or all(row.width < needed for row in rows) else set()
        )
    for width in sorted(usual):
        if made_for and width not in made_for:
            expected = " or ".join(map(str, sorted(made_for)))
            raise Refusal(
                f"{name}: it is {'wider' if width > min(made_for) else 'narrower'} than the map was made for. "
                f"Its rows have {width} {unit}, not {expected}, so its fields may have moved. "
                "Map the switch's columns again, with this file as the sample."
            )
        if width < needed:
            raise Refusal(
                f"{name}: it is narrower than the map was made for. Its rows have {width} {unit}, "
                f"and the map reads as far as {needed}."
            )
    if not made_for and usual:
        made_for = usual | common_short_widths(rows, needed=needed, widest=max(usual))
    others |= {row.width for row in rows if not row.has_length}
    return {"calls": sorted(made_for), "others": sorted(others - made_for)}
