"""What an outage of assumed usage earns (Union 2.4.4(B))."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from billing.bills.inputs import Inputs
from billing.models import BillLine, Kind
from billing.periods import Period
from billing.rating.assumed import Assumption, OutageFacts, sum_for, unmeasured
from billing.rating.groups import DaySum, group_usage
from billing.rating.pricing import price_usage
from billing.rating.stretches import Stretch
from billing.rating.terms import Terms
from circuits.months import DAYS_IN_A_MONTH
from circuits.outage_credits import Credit, Interruption, credits_for
from common.dates import format_date
from common.money import dollars, from_cents, share_out
from common.numbers import format_count
from tariffs.services import OUTAGE_PLANS
from tariffs.terms import RatedAs


class _Earner(NamedTuple):
    """Whose revenue a charge is, and in which jurisdiction."""

    rated_as: str
    ocn: str
    partner_id: int | None


@dataclass(frozen=True)
class AssumedCredit:
    outage: OutageFacts
    place: str
    credit: Credit
    # A month of the interrupted lines, in cents.
    monthly: Counter[_Earner]


def assumed_credits(
    inputs: Inputs, period: Period, terms: Terms, measured: list[DaySum]
) -> list[AssumedCredit]:
    """For each outage with hours in the period. Minutes that calls have replaced earn nothing. Raises MissingSetup."""
    assumed = inputs.assumed_in(period)
    if not assumed.outages:
        return []
    billed = unmeasured(assumed.assumptions, measured)
    stretches, sums = inputs.with_assumed(period, measured)
    found = []
    interruptions = []
    for outage in assumed.outages:
        own = [one for one in billed if one.row == outage.row]
        interrupted = _interrupted(own, outage, period)
        if not interrupted:
            continue
        day = interrupted[0].first_day
        month = [sum_for(one, thirtieths=DAYS_IN_A_MONTH) for one in interrupted]
        monthly = _cents(inputs, terms, month, [Stretch(day, day)])
        ways = {one.way for one in own}
        charged = [
            row for row in sums if row.assumed and (row.trunk_group, row.end_office, row.direction) in ways
        ]
        interruption = Interruption(
            plan=OUTAGE_PLANS[outage.plan],
            monthly=from_cents(monthly.total()),
            minutes=outage.minutes,
            circuit=outage.row,
            cause=outage.incident or outage.id,
            share=outage.share,
            excluded=outage.excluded,
            cap=from_cents(_cents(inputs, terms, charged, stretches).total()),
        )
        interruptions.append(interruption)
        found.append((outage, interrupted[0], monthly))

    credits = []
    for (outage, one, monthly), credit in zip(found, credits_for(interruptions), strict=True):
        if outage.share.seconds_within:
            place = f"{format_count(one.lines, 'line')} of trunk group {one.trunk_group} at {one.end_office}"
            credits.append(AssumedCredit(outage, place, credit, monthly))
    return credits


def assumed_credit_lines(
    inputs: Inputs, period: Period, terms: Terms, measured: list[DaySum]
) -> Iterator[BillLine]:
    """The credit is rounded once, and then shared among jurisdictions and companies as the month's charge is."""
    for earned in assumed_credits(inputs, period, terms, measured):
        if not earned.credit.cents:
            continue
        monthly = {earner: cents for earner, cents in earned.monthly.items() if cents}
        shares = share_out(earned.credit.cents, list(monthly.values()))
        for earner, cents in zip(monthly, shares, strict=True):
            rated_as, ocn, partner_id = earner
            charge_key = f"assumed outage {earned.outage.id} {rated_as}"
            if partner_id:
                charge_key += f" partner {partner_id}"
            working = earned.credit.working
            if len(monthly) > 1:
                whose = f" of OCN {ocn}" if ocn else ""
                share = dollars(monthly[earner])
                working += f". {RatedAs(rated_as).label} charges{whose} are {share} of that month"
            if cents:
                yield BillLine(
                    kind=Kind.CREDIT,
                    period=period.bill_date,
                    charge_key=charge_key,
                    ocn=ocn,
                    partner_id=partner_id,
                    description=f"Assumed usage on {earned.place}: credit for the outage of "
                    f"{format_date(earned.outage.began)}",
                    rated_as=rated_as,
                    working=working,
                    amount_cents=-cents,
                )


def _interrupted(own: list[Assumption], outage: OutageFacts, period: Period) -> list[Assumption]:
    """The figures of the day on which it began, or of the period's day that is nearest to that."""
    day = min(max(outage.began, period.first_day), period.bill_date)
    return [
        replace(one, first_day=day, last_day=day, lines=min(one.lines, outage.lines or one.lines))
        for one in own
        if one.covers(day)
    ]


def _cents(inputs: Inputs, terms: Terms, sums: list[DaySum], stretches: list[Stretch]) -> Counter[_Earner]:
    groups = group_usage(sums, stretches, terms, inputs.history)
    cents: Counter[_Earner] = Counter()
    for line in price_usage(groups, inputs.tariffs, inputs.network, inputs.routes):
        cents[_Earner(line.rated_as, line.provider.ocn, line.provider.partner_id)] += line.cents
    return cents
