"""Finds the one call that staff exclude, in its own file and in any file that later takes that one's place."""

from datetime import date, timedelta
from typing import TYPE_CHECKING, Any, NamedTuple

from django.db.models import Max, Min, Q

from common.errors import Refusal
from common.files import scratch_folder, store_file
from customers.models import Account
from usage.duck import connect, literal
from usage.findings import CALL_COLUMNS, CALL_WIDTH, CALLED, CALLING, NamedCall
from usage.models import DailyUsage, Dismissal, Hold, Import, Reading, Tally
from usage.stored_calls import KIND, KIND_COLUMNS
from usage.tally_calls import calls_in

if TYPE_CHECKING:
    from usage.duck import Connection

# A copy that has a call id may have lost the seconds of its start. A spreadsheet drops a number's plus sign.
_IDENTITY = {
    "start": "date_trunc(CASE WHEN call_id <> '' THEN 'minute' ELSE 'second' END, local_start)",
    "tenths": "tenths",
    "calling": f"ltrim({CALLING}, '+')",
    "called": f"ltrim({CALLED}, '+')",
    "call_id": "lower(coalesce(call_id, ''))",
    "direction": "direction",
    "end_office": "end_office",
    "trunk_group": "trunk_group",
    "cic": "cic",
    "circuit": "circuit",
    "packets": "packets",
}
# Exclusions from before there were data calls lack these.
_OF_AN_ACCESS_CALL = {"circuit": "", "packets": "0"}


class AcceptedCall(NamedTuple):
    call: NamedCall
    account: Account
    # The sum that it is part of.
    daily: DailyUsage
    identity: dict[str, Any]


def accepted_call(source: Import, line: int) -> AcceptedCall:
    """Raises Refusal, with the cause, if that line is anything else."""
    tally = source.tally
    if source.state != Import.State.IMPORTED or tally is None:
        raise Refusal(f"{source} is not imported, so none of its calls is billed.")
    where = f"Line {line:,} of {source}"
    if source.dismissed_calls.filter(line=line, dismissal__restored_at=None).exists():
        raise Refusal(f"{where} is already excluded.")
    rows = []
    if tally.accepted or tally.held:
        identity = ", ".join(f"({sql})::VARCHAR" for sql in _IDENTITY.values())
        with connect("calls.sql") as duck:
            query = f"SELECT {CALL_COLUMNS}, {KIND}, {identity} FROM ({calls_in(duck, tally)})"
            rows = duck.execute(f"{query} WHERE line = {line:d}").fetchall()
    if not rows:
        raise Refusal(
            f"{where} is not an accepted call. It is a duplicate, was skipped, rejected or dismissed, "
            "or is not a row of the file."
        )
    [row] = rows
    kind_end = CALL_WIDTH + len(KIND_COLUMNS)
    daily = tally.sums.get(**dict(zip(KIND_COLUMNS, row[CALL_WIDTH:kind_end], strict=True)))
    if daily.hold == Hold.BILLED_ELSEWHERE:
        raise Refusal(f"{where} is not billed here, since another system billed its day.")
    if daily.hold or daily.account is None:
        raise Refusal(f"{where} is held, so it is not billed. You can dismiss it under Held calls.")
    fields = dict(zip(_IDENTITY, row[kind_end:], strict=True))
    return AcceptedCall(NamedCall(*row[:CALL_WIDTH]), daily.account, daily, fields)


def list_excluded_call(dismissal: Dismissal, source: Import, line: int, day: date) -> None:
    with scratch_folder() as scratch:
        path = scratch / "lines.parquet"
        with connect() as duck:
            duck.execute(f"COPY (SELECT {line:d}::BIGINT AS line) TO {literal(path)} (FORMAT parquet)")
        with path.open("rb") as content:
            lines = store_file(content, folder="calls")
    dismissal.parts.create(source=source, lines=lines, line=line, calls=1, first_day=day, last_day=day)


def exclude_copies(duck: "Connection", source: Import, reading: Reading, calls: str) -> None:
    """Once an excluded call's file is withdrawn, its copy in another file is no duplicate, and would be billed."""
    exclusions = Dismissal.objects.filter(excluded_call__isnull=False, restored_at=None)
    orphans = exclusions.exclude(parts__source__state=Import.State.IMPORTED)
    if source.confined_to_id:
        # A copy that cannot be billed must not take the exclusion from one that can.
        orphans = orphans.filter(Q(company=source.confined_to_id) | Q(company=None))
    if not orphans.exists():
        return
    span = reading.parts.aggregate(first=Min("first_day"), last=Max("last_day"))
    # Parts are dated by the switch's clock.
    days = (span["first"] - timedelta(days=1), span["last"] + timedelta(days=1))
    for dismissal in orphans.filter(parts__first_day__range=days).distinct():
        assert dismissal.excluded_call
        fields = _OF_AN_ACCESS_CALL | dismissal.excluded_call
        same = " AND ".join(f"({sql})::VARCHAR = {literal(fields[name])}" for name, sql in _IDENTITY.items())
        query = f"SELECT line, day FROM ({calls}) WHERE tenths = {int(fields['tenths'])} AND {same}"
        for line, day in duck.execute(f"{query} ORDER BY line LIMIT 1").fetchall():
            list_excluded_call(dismissal, source, line, day)


def excluded_since(tally_id: int) -> int:
    """How many more of a file's calls are excluded now than when it had this tally."""
    then = Tally.objects.select_related("reading__source__tally").get(pk=tally_id)
    source = then.reading.source
    if source.tally is None or source.tally.dismissed <= then.dismissed:
        return 0
    in_force = source.dismissed_calls.filter(line__isnull=False, dismissal__restored_at=None).count()
    return min(in_force, source.tally.dismissed - then.dismissed)
