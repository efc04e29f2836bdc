"""Asterisk's cdr_csv, with any of its optional columns."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from usage.readers.headerless import answer_or_start, log_layout
from usage.readers.layout import EMPTY, Fields, Layout, PlainCells, Reader, SwitchSettings

COLUMNS = (
    "accountcode", "src", "dst", "dcontext", "clid", "channel", "dstchannel", "lastapp", "lastdata",
    "start", "answer", "end", "duration", "billsec", "disposition", "amaflags",
)  # fmt: skip
# After those come uniqueid, userfield, and the trio peeraccount, linkedid and sequence, each only if
# switched on. With 17 or 20 columns, only its look tells a uniqueid from a userfield.
_UNIQUEID = r"\d{9}\.\d+\s*$"
_LOOKS_UNIQUE = f"regexp_matches(c16, '{_UNIQUEID}')"
CELL = {
    **{column: f"c{position}" for position, column in enumerate(COLUMNS)},
    "uniqueid": f"CASE WHEN width IN (18, 21) OR (width IN (17, 20) AND {_LOOKS_UNIQUE}) THEN c16 ELSE '' END",
    "userfield": (
        f"CASE WHEN width IN (18, 21) THEN c17 WHEN width IN (17, 20) AND NOT {_LOOKS_UNIQUE} THEN c16 ELSE '' END"
    ),
    "peeraccount": "CASE width WHEN 19 THEN c16 WHEN 20 THEN c17 WHEN 21 THEN c18 ELSE '' END",
    "sequence": "CASE width WHEN 19 THEN c18 WHEN 20 THEN c19 WHEN 21 THEN c20 ELSE '' END",
}
# One uniqueid repeats across the legs of a call.
_CALL_ID = ("uniqueid", "dstchannel", "sequence")


def asterisk_reader(
    title: str, columns: Sequence[str], cell: Mapping[str, str], widths: Collection[int]
) -> Reader:
    cell = {**cell, "context": cell["dcontext"]}
    call_id = ", '|', ".join(f"trim({cell[column]})" for column in _CALL_ID)
    fields = Fields(
        start=answer_or_start(cell["answer"], cell["start"]),
        seconds=cell["billsec"],
        calling=cell["src"],
        called=cell["dst"],
        call_id=f"concat({call_id})",
    )
    disposition = cell["disposition"]

    def plain_by_width(width: int) -> PlainCells:
        plain = replace(PlainCells.of(fields), start=(cell["answer"], cell["start"]))
        if "uniqueid" in columns:
            return replace(plain, call_id=[cell[column] for column in _CALL_ID])
        uniqueid = "c16" if width in (17, 18, 20, 21) else EMPTY
        sequence = f"c{width - 1}" if width >= 19 else EMPTY
        looks = {"c16": f"^$|{_UNIQUEID}"} if width in (17, 20) else {}
        return replace(plain, call_id=(uniqueid, cell["dstchannel"], sequence), looks=looks)

    def layout(lines: Sequence[str], name: str, switch: SwitchSettings) -> Layout:
        return log_layout(
            lines,
            name,
            title=f"an {title} log",
            columns=columns,
            widths=widths,
            fields=fields,
            plain_by_width=plain_by_width,
            trunk_field=cell[switch.trunk_field],
            unanswered=f"{disposition} <> 'ANSWERED' AND upper(trim({disposition})) <> 'ANSWERED'",
        )

    return Reader(title, layout, cell.keys())


READER = asterisk_reader("Asterisk", COLUMNS, CELL, range(16, 22))
