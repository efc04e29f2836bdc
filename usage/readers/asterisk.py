"""Asterisk's cdr_csv, with any of its optional columns."""

from collections.abc import Collection, Mapping, Sequence

from usage.readers.headerless import answer_or_start, log_layout
from usage.readers.layout import Fields, Layout, Reader, SwitchSettings

COLUMNS = (
    *("accountcode", "src", "dst", "dcontext", "clid", "channel", "dstchannel", "lastapp", "lastdata"),
    *("start", "answer", "end", "duration", "billsec", "disposition", "amaflags"),
)
# After those come uniqueid, userfield, and the trio peeraccount, linkedid and sequence, each only if
# switched on. With 17 or 20 columns, only its look tells a uniqueid from a userfield.
_LOOKS_UNIQUE = r"regexp_matches(c16, '\d{9}\.\d+\s*$')"
CELL = {
    **{column: f"c{position}" for position, column in enumerate(COLUMNS)},
    "uniqueid": f"CASE WHEN width IN (18, 21) OR (width IN (17, 20) AND {_LOOKS_UNIQUE}) THEN c16 ELSE '' END",
    "userfield": (
        f"CASE WHEN width IN (18, 21) THEN c17 WHEN width IN (17, 20) AND NOT {_LOOKS_UNIQUE} THEN c16 ELSE '' END"
    ),
    "peeraccount": "CASE width WHEN 19 THEN c16 WHEN 20 THEN c17 WHEN 21 THEN c18 ELSE '' END",
    "sequence": "CASE width WHEN 19 THEN c18 WHEN 20 THEN c19 WHEN 21 THEN c20 ELSE '' END",
}


def asterisk_reader(
    title: str, columns: Sequence[str], cell: Mapping[str, str], widths: Collection[int]
) -> Reader:
    cell = {**cell, "context": cell["dcontext"]}
    # One uniqueid repeats across the legs of a call.
    call_id = ", '|', ".join(f"trim({cell[column]})" for column in ("uniqueid", "dstchannel", "sequence"))
    fields = Fields(
        start=answer_or_start(cell["answer"], cell["start"]),
        seconds=cell["billsec"],
        calling=cell["src"],
        called=cell["dst"],
        call_id=f"concat({call_id})",
    )
    disposition = cell["disposition"]

    def layout(lines: Sequence[str], name: str, switch: SwitchSettings) -> Layout:
        return log_layout(
            lines,
            name,
            title=f"an {title} log",
            columns=columns,
            widths=widths,
            fields=fields,
            trunk_field=cell[switch.trunk_field],
            unanswered=f"{disposition} <> 'ANSWERED' AND upper(trim({disposition})) <> 'ANSWERED'",
        )

    return Reader(title, layout, cell.keys())


READER = asterisk_reader("Asterisk", COLUMNS, CELL, range(16, 22))
