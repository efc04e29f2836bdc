"""Minutes by day with no call detail: assumed, apportioned between routes, or reported by another company."""

from collections.abc import Sequence
from dataclasses import replace

from common.errors import Refusal
from common.tables.headers import find_header
from usage.readers.headed import cells_by_column, headed_layout
from usage.readers.layout import EMPTY, Fields, Layout, Reader, Stated, SwitchSettings

REQUIRED = ("day", "minutes", "direction", "end_office", "trunk_group")
OPTIONAL = ("cic", "jurisdiction", "toll_free", "ip", "calls", "percent", "reference")


def is_summary(lines: Sequence[str]) -> bool:
    try:
        find_header(lines, "", required=("day", "minutes"))
    except Refusal:
        return False
    return True


def _layout(lines: Sequence[str], name: str, switch: SwitchSettings) -> Layout:
    header = find_header(lines, name, required=REQUIRED, optional=OPTIONAL)
    cell = dict.fromkeys(OPTIONAL, EMPTY) | cells_by_column(header)
    stated = Stated(
        calls=f"quantity({cell['calls']}, false)::BIGINT",
        far_place=f"CASE lower(trim({cell['jurisdiction']})) WHEN 'intrastate' THEN 'home' "
        "WHEN 'interstate' THEN 'elsewhere' WHEN 'unknown' THEN '' WHEN '' THEN '' END",
        toll_free=f"yes_or_no({cell['toll_free']})",
    )
    percent = (
        f"CASE WHEN trim({cell['percent']}) = '' THEN 100 ELSE "
        f"quantity(replace({cell['percent']}, '%', ''), false) END"
    )
    # Two rows are the same only if all that they state is.
    identity = [
        stated.far_place,
        stated.toll_free,
        f"yes_or_no({cell['ip']})",
        stated.calls,
        f"trim({cell['reference']})",
    ]
    fields = Fields(
        start=f"CASE WHEN contains({cell['day']}, ':') THEN {cell['day']} ELSE trim({cell['day']}) || ' 00:00:00' END",
        seconds=cell["minutes"],
        call_id=f"concat_ws('|', 'summary', {', '.join(identity)})",
        direction=cell["direction"],
        end_office=cell["end_office"],
        trunk_group=cell["trunk_group"],
        cic=cell["cic"],
        ip=cell["ip"],
    )
    fault = f"""CASE
        WHEN {stated.far_place} IS NULL THEN 'jurisdiction is not interstate, intrastate or unknown'
        WHEN {stated.toll_free} IS NULL THEN 'toll_free is neither yes nor no'
        WHEN coalesce({stated.calls} < 0, true) THEN 'calls is not a count'
        WHEN coalesce({percent} NOT BETWEEN 0 AND 100, true) THEN 'percent is not from 0 to 100' END"""
    layout = headed_layout(header, fields, may_be_cut=OPTIONAL, lines=lines)
    # Each percent of a minute is 0.6 seconds.
    share = f"least(abs(coalesce({percent}, 0)), 100)::DECIMAL(9, 6) * 0.6"
    return replace(layout, fault=fault, seconds_per_unit=share, stated=stated)


READER = Reader("Summary of minutes", _layout)
