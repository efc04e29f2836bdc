"""Which outages an account is credited for, and how much of each counts."""

from collections.abc import Sequence
from datetime import datetime

from django.db.models import Q

from circuits.assigned_circuits import rows_of_each
from circuits.excluded_time import Exclusion, construction_wait, counted_seconds, start_of
from circuits.models import AssumedOutage, Circuit, Discontinuance, Outage, OutageClaim
from customers.models import Account, Route


def outages_of(account: Account, circuits: Sequence[Circuit]) -> list[Outage]:
    """The standing outages of the account's circuits, each with its discontinuances. They are only for reading:
    one that was reported on another account, and spans an assignment, is given this account and its circuit."""
    if not circuits:
        return []
    rows = rows_of_each(circuits)
    own_row = {row.pk: circuit for circuit in circuits for row in rows[circuit.pk]}
    elsewhere = [row for circuit in circuits for row in rows[circuit.pk] if row is not circuit]
    outages = []
    for outage in Outage.objects.filter(Q(account=account) | Q(circuit__in=elsewhere), withdrawn=None):
        is_own = outage.account_id == account.pk
        outage.account = account
        outage.circuit = own_row[outage.circuit_id]
        start, end = time_on_account(outage)
        if is_own or start < end:
            outages.append(outage)
    if outages:
        account_ids = {account.pk, *(row.account_id for row in elsewhere)}
        standing = list(Discontinuance.objects.filter(account__in=account_ids, withdrawn=None))
        for outage in outages:
            outage.discontinued = _discontinued(outage, rows[outage.circuit_id], standing)
    return outages


def _discontinued(
    outage: Outage, rows: Sequence[Circuit], discontinuances: Sequence[Discontinuance]
) -> list[list[str]]:
    """A discontinuance reaches a circuit only while its account holds that circuit."""
    spans = []
    for row in rows:
        start, end = _time_on_row(outage, row)
        for one in discontinuances:
            if start < end and one.covers(row, start, end):
                spans.append([max(one.began_at, start), min(one.ended_at or end, end)])
    return [[start.isoformat(), end.isoformat()] for start, end in sorted(spans)]


def assumed_outages_of(account: Account) -> list[AssumedOutage]:
    """The standing ones, each with the times for which all of the account's service was discontinued."""
    standing = account.assumed_outages.filter(withdrawn=None).select_related("usage__route")
    outages = list(standing.order_by("restored_at", "pk"))
    stops = Discontinuance.objects.filter(account=account, circuit=None, withdrawn=None).order_by("began_at")
    for outage in outages:
        spans = [
            (
                max(one.began_at, outage.started_at),
                min(one.ended_at or outage.restored_at, outage.restored_at),
            )
            for one in stops
        ]
        outage.discontinued = [[start.isoformat(), end.isoformat()] for start, end in spans if start < end]
    return outages


def time_on_account(outage: OutageClaim) -> tuple[datetime, datetime]:
    """All of it, unless an assignment cuts it."""
    return _time_on_row(outage, outage.assignable)


def _time_on_row(outage: OutageClaim, circuit: Circuit | Route) -> tuple[datetime, datetime]:
    time_zone = outage.account.company.time_zone
    start = outage.started_at
    end = outage.restored_at
    if circuit.taken_over:
        start = max(start, start_of(circuit.taken_over, time_zone))
    if circuit.assigned_away:
        end = min(end, start_of(circuit.assigned_away, time_zone))
    return start, end


def exclusions_of(outage: OutageClaim) -> list[Exclusion]:
    """For an outage from `outages_of`. Only those that take time from it."""
    exclusions = [
        Exclusion(datetime.fromisoformat(start), datetime.fromisoformat(end), "of temporary discontinuance")
        for start, end in outage.discontinued
    ]
    if outage.construction_noticed:
        company = outage.account.company
        wait = construction_wait(
            outage.construction_noticed,
            outage.construction_approved,
            days=company.on(outage.construction_noticed).rules.construction_approval_days,
            time_zone=company.time_zone,
        )
        exclusions.append(wait)
    return [exclusion for exclusion in exclusions if excluded_seconds(outage, [exclusion])]


def excluded_seconds(outage: OutageClaim, exclusions: Sequence[Exclusion]) -> int:
    whole = counted_seconds(outage.started_at, outage.restored_at, [])
    return whole - counted_seconds(outage.started_at, outage.restored_at, exclusions)


def counted_minutes(outage: OutageClaim) -> int:
    """For an outage from `outages_of`. The minutes that staff excluded come off as well."""
    seconds = counted_seconds(outage.started_at, outage.restored_at, exclusions_of(outage))
    return max(seconds // 60 - outage.excluded_minutes, 0)


def as_credited(outage: Outage, circuit: Circuit) -> Outage | None:
    """A saved outage as `outages_of` gives it to one of its circuit's rows, if that row has a part in it."""
    outages = outages_of(circuit.account, list(circuit.account.circuits.all()))
    return next((one for one in outages if one.pk == outage.pk), None)
