"""What the PBX logs share: fixed columns and no header, though a person may have added one."""

import re
from collections.abc import Callable, Collection, Sequence

from common.tables.headers import LINES_SEARCHED, NoHeader, check_width
from common.tables.records import DELIMITERS, split_line
from usage.readers.layout import Fields, Layout, PlainCells
from usage.readers.titles import count_heading_lines

# With a colon, or as the fraction of a spreadsheet's serial day.
_TIME_OF_DAY = re.compile(r"\d:\d\d|^\d{5}[.,]\d+$")


def log_layout(
    lines: Sequence[str],
    name: str,
    *,
    title: str,
    columns: Sequence[str],
    widths: Collection[int],
    fields: Fields,
    trunk_field: str,
    unanswered: str = "false",
    plain_by_width: Callable[[int], PlainCells] | None = None,
) -> Layout:
    sample = lines[:LINES_SEARCHED]
    start = next(position for position, column in enumerate(columns) if column.startswith("start"))

    def count_records(delimiter: str) -> int:
        count = 0
        for line in sample:
            row = split_line(line, delimiter, widths)
            if not "".join(row[max(widths) :]).strip():
                row = row[: max(widths)]
            if len(row) in widths and _TIME_OF_DAY.search(row[start]):
                count += 1
        return count

    delimiter = max(DELIMITERS, key=count_records)
    if not count_records(delimiter) and any(line.strip() for line in sample):
        check_width(max(line.count(delimiter) + 1 for line in sample), name, 1)
        raise NoHeader(
            f"{name}: none of its first lines has the columns of {title}. Is it from another switch?"
        )
    return Layout(
        fields=fields,
        heading_lines=count_heading_lines(split_line(line, delimiter) for line in sample),
        delimiter=delimiter,
        widths=widths,
        trunk_field=trunk_field,
        unanswered=unanswered,
        not_a_row=f"lower(trim(c{columns.index('billsec')})) = 'billsec'",
        has_header=False,
        plain_by_width=plain_by_width,
    )


def answer_or_start(answer: str, start: str) -> str:
    return f"CASE WHEN trim({answer}) = '' THEN {start} ELSE {answer} END"
