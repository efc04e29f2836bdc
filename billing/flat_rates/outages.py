"""Which outages fall in a period, and what each earns there."""

from collections.abc import Hashable, Sequence
from datetime import date, datetime

from billing.flat_rates.pricing import Pricer, total
from billing.periods import Period
from circuits.excluded_time import counted_seconds, start_of
from circuits.models import Outage, OutageClaim
from circuits.outage_credits import Credit, Interruption, PeriodShare, credits_for
from circuits.outage_time import counted_minutes, excluded_seconds, exclusions_of, time_on_account
from circuits.outages import local_day
from common.dates import ONE_DAY
from tariffs.services import OUTAGE_PLANS, OutagePlan


def outage_credits(pricer: Pricer, outages: Sequence[Outage], period: Period) -> dict[Outage, Credit]:
    """The confirmed outages that have hours in the period, each with what it earns there."""
    confirmed = [outage for outage in outages if outage.cause]
    confirmed.sort(key=lambda outage: outage.restored_at)
    shares = {outage: share_in(outage, period) for outage in confirmed}
    # An outage that spans periods must meet the floor in all of them or in none, so its whole incident counts.
    spanning = {incident_of(outage) for outage, share in shares.items() if share.is_partial}

    credits = {}
    interruptions = {}
    for outage, share in shares.items():
        if not share.seconds_within and incident_of(outage) not in spanning:
            continue
        if reason := _why_not_credited(outage):
            credits[outage] = Credit(0, f"No credit: {reason}")
        else:
            interruptions[outage] = _interruption(pricer, outage, period, share)
    # Priced together, since the floor and the cap each span several outages.
    earned = credits_for(list(interruptions.values()))
    credits.update(zip(interruptions, earned, strict=True))
    return {outage: credit for outage, credit in credits.items() if shares[outage].seconds_within}


def incident_of(outage: OutageClaim) -> Hashable:
    return outage.incident.lower() or outage.pk


def _plan(outage: Outage) -> OutagePlan:
    if outage.cause == Outage.Cause.SURRENDER:
        return OUTAGE_PLANS["surrender"]
    return OUTAGE_PLANS[outage.circuit.kind.outage_plan]


def _why_not_credited(outage: Outage) -> str:
    if not outage.cause_earns_credit:
        return outage.get_cause_display().lower()
    report_days = _plan(outage).report_days
    days_taken = (outage.claimed - local_day(outage, outage.began_at)).days
    if report_days is not None and days_taken > report_days:
        return f"it was not reported within {report_days} days"
    return ""


def _interruption(pricer: Pricer, outage: Outage, period: Period, share: PeriodShare) -> Interruption:
    circuit = outage.circuit
    # An account that took the circuit over during the outage is credited at its own first monthly charge.
    began = max(local_day(outage, outage.began_at), circuit.taken_over or date.min)
    monthly = total(pricer.monthly(circuit, began))
    cap = monthly
    if share.seconds_within and began < period.first_day:
        cap = total(pricer.monthly(circuit, period.first_day))
    return Interruption(
        plan=_plan(outage),
        monthly=monthly,
        minutes=counted_minutes(outage),
        circuit=circuit.pk,
        cause=incident_of(outage),
        share=share,
        cap=cap,
        excluded=excluded_minutes(outage),
    )


def excluded_minutes(outage: OutageClaim) -> tuple[tuple[int, str], ...]:
    """Each with its reason."""
    return tuple((excluded_seconds(outage, [one]) // 60, one.reason) for one in exclusions_of(outage))


def share_in(outage: OutageClaim, period: Period) -> PeriodShare:
    """By the hours that count. If none do, by all of them, so that a page can still say why it earns nothing."""
    time_zone = outage.account.company.time_zone
    exclusions = exclusions_of(outage)
    if not counted_seconds(outage.started_at, outage.restored_at, exclusions):
        exclusions = []

    def seconds_before(instant: datetime) -> int:
        return counted_seconds(outage.started_at, instant, exclusions)

    start, end = time_on_account(outage)
    before = seconds_before(min(max(start, start_of(period.first_day, time_zone)), end))
    by_the_end = seconds_before(min(end, start_of(period.bill_date + ONE_DAY, time_zone)))
    return PeriodShare(
        seconds_before=before,
        seconds_within=max(by_the_end - before, 0),
        seconds_in_all=seconds_before(outage.restored_at),
    )
