"""Reads an account's assumed usage, and its outages, as plain values."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from billing.flat_rates.outages import excluded_minutes, incident_of, share_in
from billing.periods import Period
from billing.rating.assumed import AssumedPeriod, Assumption, OutageFacts, during
from billing.rating.stretches import cut
from circuits.models import AssumedOutage, AssumedUsage
from circuits.outage_time import assumed_outages_of, counted_minutes
from circuits.outages import local_day
from customers.models import Account
from tariffs.terms import Direction

# The outage plan of switched access (Union and Hollis 2.4.4), in the catalog.
_PLAN = "access"


@dataclass(frozen=True)
class AssumedInputs:
    assumptions: Sequence[Assumption] = ()
    outages: Sequence[AssumedOutage] = ()

    @classmethod
    def of(cls, account: Account) -> "AssumedInputs":
        rows = account.assumed_usage.select_related("route", "end_office").order_by("pk")
        assumptions = []
        for row in rows.prefetch_related("versions", "end_office__versions", "route__versions"):
            assumptions += _assumptions_of(row)
        if not assumptions:
            return cls()
        return cls(
            assumptions, [outage for outage in assumed_outages_of(account) if outage.cause_earns_credit]
        )

    def during(self, period: Period) -> AssumedPeriod:
        assumptions = during(self.assumptions, period)
        if not assumptions:
            return AssumedPeriod()
        shares = {outage: share_in(outage, period) for outage in self.outages}
        # An outage that spans periods must meet the floor in all of them or in none, so its whole incident counts.
        spanning = {incident_of(outage) for outage, share in shares.items() if share.is_partial}
        outages = []
        for outage, share in shares.items():
            if share.seconds_within or incident_of(outage) in spanning:
                facts = OutageFacts(
                    id=outage.pk,
                    row=outage.usage_id,
                    began=local_day(outage, outage.began_at),
                    minutes=counted_minutes(outage),
                    lines=outage.lines,
                    plan=outage.cause if outage.cause == AssumedOutage.Cause.SURRENDER else _PLAN,
                    incident=outage.incident.lower(),
                    share=share,
                    excluded=excluded_minutes(outage),
                )
                outages.append(facts)
        return AssumedPeriod(assumptions, outages)


def _assumptions_of(row: AssumedUsage) -> list[Assumption]:
    """Only for the days on which the office is the company's, or the company sends a single bill for it."""
    first_day, last_day = row.span
    if last_day < first_day:
        return []
    office = row.end_office

    def figures_on(day: date, direction: str) -> tuple[int, int]:
        if office.on(day).ocn != row.account.company.ocn and not row.route.on(day).sends_single_bill:
            return 0, 0
        version = row.on(day)
        return version.lines, getattr(version, f"{direction}_minutes")

    method_days = row.route.change_days("meet_point", "billed_by_partner")
    change_days = sorted({*row.change_days(), *office.change_days("ocn"), *method_days})
    assumptions = []
    for direction in Direction.values:
        changes = set()
        figures = figures_on(first_day, direction)
        for day in change_days:
            if day > first_day and figures_on(day, direction) != figures:
                changes.add(day)
                figures = figures_on(day, direction)
        for days in cut(first_day, last_day, changes):
            lines, minutes = figures_on(days.first_day, direction)
            if lines and minutes:
                assumption = Assumption(
                    row=row.pk,
                    trunk_group=row.route.trunk_group,
                    end_office=office.clli,
                    direction=direction,
                    first_day=days.first_day,
                    last_day=days.last_day,
                    lines=lines,
                    minutes=minutes,
                )
                assumptions.append(assumption)
    return assumptions
