"""Any other export, read by the column map that is saved on its switch."""

import re
from collections.abc import Sequence
from dataclasses import replace

from common.errors import Refusal
from common.tables import limits
from common.tables.containers import Source
from common.tables.headers import Header, NoHeader, find_header
from usage.duck import literal
from usage.readers.column_map import (
    ColumnMap,
    MapRow,
    column_number,
    is_fixed_width,
    map_fault,
    positions_of,
    value_of,
    words_in,
)
from usage.readers.headed import lines_above_rows, padded_width
from usage.readers.joined_records import length_by_repeated_field, with_line_ends
from usage.readers.layout import Layout, Reader, SwitchSettings
from usage.readers.mapped_fields import MappedFields
from usage.readers.row_widths import SampleRow, checked_widths, common_short_widths, is_trimmed
from usage.readers.sample import split_lines, survey
from usage.readers.titles import count_fixed_width_titles, count_heading_lines

# Unused here. Programs written against release 1.0 may import it.
SECONDS_PER_UNIT = {"seconds": "", "minutes": "60", "tenths of a second": "0.1", "milliseconds": "0.001"}
# Some exports have a second header, of column types.
_COLUMN_TYPE = r"(?i)\s*(?:(?:big|small)?int(?:eger)?|(?:var)?char\(\d+\)|date(?:time)?|timestamp)\s*"


def _layout(lines: Sequence[str], name: str, switch: SwitchSettings) -> Layout:
    mapping = ColumnMap(**switch.column_map)
    rows = mapping.rows()
    if not rows:
        raise Refusal(
            f"{name}: this switch's columns are not mapped yet. Map them in the portal, under Switches, "
            "or load a switch_columns file."
        )
    if fault := map_fault(rows):
        raise Refusal(f"{name}: {fault}")
    if not any(line.strip() for line in lines):
        raise NoHeader(f"{name}: the file is empty.")
    if mapping.has_header:
        return _headed(lines, name, rows, switch)
    layout = (_fixed_width if is_fixed_width(rows) else _numbered)(lines, name, rows, switch)
    titles = [line for line in lines[: layout.heading_lines] if line.strip()]
    if layout.heading_lines == len(lines) and len(titles) > 1:
        raise NoHeader(f"{name}: none of its lines has figures. Is it from another switch?")
    return layout


def _headed(lines: Sequence[str], name: str, rows: Sequence[MapRow], switch: SwitchSettings) -> Layout:
    """Its columns are found by name, so they may move."""
    columns = {row.column for row in rows if row.column}
    numbers = {column for column in columns if column.isdecimal()}
    header = find_header(lines, name, required=sorted(columns - numbers), optional=numbers)
    positions = {number: int(number) - 1 for number in numbers} | header.positions
    if max(positions.values()) >= len(header.names):
        raise Refusal(
            f"{name}: it is narrower than the map was made for. It has {len(header.names)} columns."
        )
    heading_lines = lines_above_rows(header, lines)
    sample = _split_sample(lines[heading_lines:], rows, header, positions)
    widths = {len(header.names), padded_width(header, lines)}
    widths |= common_short_widths(sample, needed=max(positions.values()) + 1, widest=len(header.names))
    first = min(header.positions.values())
    is_header = f"lower(trim(c{first})) = {literal(header.names[first].lower())}"
    layout = _delimited(rows, switch, header, positions, widths)
    not_a_row = f"({is_header} OR regexp_full_match(written_start, '{_COLUMN_TYPE}'))"
    return replace(layout, heading_lines=heading_lines, not_a_row=not_a_row, header=header)


def _numbered(lines: Sequence[str], name: str, rows: Sequence[MapRow], switch: SwitchSettings) -> Layout:
    heading_lines = count_heading_lines([line] for line in lines)
    if heading_lines == len(lines) and not any(re.search(r"[,;|\t]", line) for line in lines):
        header = Header(line=heading_lines, delimiter=",", names=(), positions={})
    else:
        header = survey(lines, name, has_header=False, escape=value_of(rows, "escape"))
    positions = {row.column: (column_number(row.column) or 1) - 1 for row in rows if row.column}
    sample = _split_sample(lines[header.line :], rows, header, positions)
    if not sample:
        _refuse_moved_kind(split_lines(lines, header.delimiter, value_of(rows, "escape")), rows, name)
    needed = max(positions.values()) + 1
    row_widths = checked_widths(
        sample,
        stated=_stated_widths(rows),
        earlier=switch.earlier_widths,
        needed=needed,
        name=name,
        unit="columns",
    )
    widths = row_widths["calls"] or range(needed, limits.MAX_COLUMNS + 1)
    layout = _delimited(rows, switch, header, positions, widths)
    return replace(layout, has_header=False, row_widths=row_widths)


def _refuse_moved_kind(lines: Sequence[Sequence[str]], rows: Sequence[MapRow], name: str) -> None:
    """For a file in which no row is a call. If the column for `keep` has moved, all would be skipped in silence."""
    words = set(words_in(value_of(rows, "keep").lower()))
    for number, cells in enumerate(lines, start=1):
        for position, cell in enumerate(cells, start=1):
            if cell.strip().lower() in words and not cell.strip().isdigit():
                raise Refusal(
                    f"{name}, line {number}: “{cell}” is in column {position}, where the map does not look for it. "
                    "The file may be wider or narrower than the map was made for."
                )


def _delimited(
    rows: Sequence[MapRow],
    switch: SwitchSettings,
    header: Header,
    positions: dict[str, int],
    widths: Sequence[int] | set[int],
) -> Layout:
    cells = {column: f"c{position}" for column, position in positions.items()}
    layout = _with_fields(MappedFields(rows, cells, switch), is_short=f"width < {min(widths)}")
    return replace(
        layout,
        heading_lines=header.line,
        delimiter=header.delimiter,
        widths=widths if isinstance(widths, range) else sorted(widths),
        counts_blank_cells=True,
        escape=value_of(rows, "escape"),
    )


def _fixed_width(lines: Sequence[str], name: str, rows: Sequence[MapRow], switch: SwitchSettings) -> Layout:
    spans = _spans(rows)
    heading_lines = count_fixed_width_titles(lines)
    sample = []
    calls = []
    for line in filter(str.strip, lines[heading_lines:]):
        texts = {column: line[first - 1 : last] for column, (first, last) in spans.items()}
        if row := _sample_row(len(line), texts, rows):
            sample.append(row)
            if row.has_length:
                calls.append(line)
    # A cut-off time or length would still read as one.
    needed = max(
        spans[row.column][1] for row in _timing(rows, "start", "time", "seconds", "end") or rows if row.column
    )
    stated = _stated_widths(rows)
    row_widths = switch.earlier_widths
    if stated or row_widths.get("calls") or not is_trimmed(calls):
        row_widths = checked_widths(
            sample, stated=stated, earlier=row_widths, needed=needed, name=name, unit="characters"
        )
    widths = row_widths.get("calls")
    if widths:
        misfit = f"length(c0) NOT IN ({', '.join(map(str, widths))})"
        expected = f"not {' or '.join(map(str, widths))}"
    else:
        misfit = f"length(c0) < {needed}"
        expected = f"and the map reads as far as {needed}"
    cells = {
        column: f"trim(substr(c0, {first}, {last - first + 1}))" for column, (first, last) in spans.items()
    }
    layout = _with_fields(
        MappedFields(rows, cells, switch), is_short=f"length(c0) < {min(widths or [needed])}"
    )
    fault = f"CASE WHEN {misfit} THEN 'the row has ' || length(c0) || ' characters, {expected}' END"
    return replace(layout, heading_lines=heading_lines, fault=fault, has_header=False, row_widths=row_widths)


def _spans(rows: Sequence[MapRow]) -> dict[str, tuple[int, int]]:
    return {row.column: span for row in rows if (span := positions_of(row.column))}


def _timing(rows: Sequence[MapRow], *names: str) -> list[MapRow]:
    return [row for row in rows if row.field in names and row.column]


def _with_fields(mapped: MappedFields, *, is_short: str) -> Layout:
    fields = mapped.fields()
    length = fields.end if "end" in mapped.named else fields.seconds
    # A call that failed is often written short, with no length.
    is_failed_call = f"{is_short} AND is_no_time({length})"
    return Layout(
        fields=fields,
        heading_lines=0,
        delimiter=None,
        widths=[1],
        trunk_field=mapped.trunk_field(),
        seconds_per_unit=mapped.seconds_per_unit(),
        steps=mapped.steps(),
        direction=mapped.direction(),
        not_a_call=f"({mapped.is_other_record()}) OR ({is_failed_call})",
    )


def _stated_widths(rows: Sequence[MapRow]) -> list[int]:
    return [int(word) for word in words_in(value_of(rows, "width"))]


def _split_sample(
    lines: Sequence[str], rows: Sequence[MapRow], header: Header, positions: dict[str, int]
) -> list[SampleRow]:
    sample = []
    for cells in split_lines(lines, header.delimiter, value_of(rows, "escape")):
        texts = {column: "".join(cells[position : position + 1]) for column, position in positions.items()}
        if "".join(cells).strip() and (row := _sample_row(len(cells), texts, rows)):
            sample.append(row)
    return sample


def _sample_row(width: int, texts: dict[str, str], rows: Sequence[MapRow]) -> SampleRow | None:
    """None for a row that `keep` passes over. `texts` has the row's text for each column."""
    kinds = []
    keeps = [row for row in rows if row.field == "keep"]
    for row in keeps:
        word = texts[row.column].strip().lower()
        if word in words_in(row.value.lower()):
            kinds.append(word)
    if keeps and not kinds:
        return None
    lengths = [texts.get(row.column, row.value) for row in rows if row.field in ("seconds", "end")]
    return SampleRow(width, " ".join(kinds), has_length=bool(re.search("[1-9]", "".join(lengths))))


def _as_lines(source: Source, switch: SwitchSettings) -> Source:
    rows = ColumnMap(**switch.column_map).rows()
    if not is_fixed_width(rows) or map_fault(rows):
        return source
    spans = _spans(rows)
    needed = max(last for _, last in spans.values())
    known = _stated_widths(rows) or switch.earlier_widths.get("calls", ())
    starts = [spans[row.column] for row in _timing(rows, "start")]

    def record_length(sample: str, is_whole: bool) -> int:
        line = sample.removesuffix("\n")
        if "\n" in line or len(line) < 2 * needed or not starts:
            return 0
        if len(known) == 1 and len(line) >= 2 * known[0]:
            return known[0]
        return length_by_repeated_field(line, starts[0], shortest=needed, is_whole=is_whole)

    return with_line_ends(source, record_length)


READER = Reader("Mapped, for any other layout", _layout, as_lines=_as_lines)
