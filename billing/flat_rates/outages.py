"""Which outages fall in a period, and what each earns there."""

from collections.abc import Hashable, Sequence
from datetime import date, datetime, time
from zoneinfo import ZoneInfo

from billing.flat_rates.pricing import Pricer, total
from billing.periods import Period
from circuits.models import Outage, OutageClaim
from circuits.outage_credits import Credit, Interruption, PeriodShare, credits_for
from circuits.outages import local_day
from common.dates import ONE_DAY
from tariffs.services import OUTAGE_PLANS, OutagePlan

# An outage with any other cause earns no credit.
CREDITED_CAUSES = (Outage.Cause.COMPANY, Outage.Cause.SURRENDER)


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
    if outage.cause not in CREDITED_CAUSES:
        return outage.get_cause_display().lower()
    report_days = _plan(outage).report_days
    days_taken = (outage.claimed - local_day(outage, outage.began_at)).days
    if report_days is not None and days_taken > report_days:
        return f"it was not reported within {report_days} days"
    return ""


def _interruption(pricer: Pricer, outage: Outage, period: Period, share: PeriodShare) -> Interruption:
    circuit = outage.circuit
    began = local_day(outage, outage.began_at)
    monthly = total(pricer.monthly(circuit, began))
    cap = monthly
    if share.seconds_within and began < period.first_day:
        cap = total(pricer.monthly(circuit, period.first_day))
    return Interruption(
        plan=_plan(outage),
        monthly=monthly,
        minutes=outage.minutes,
        circuit=circuit.pk,
        cause=incident_of(outage),
        share=share,
        cap=cap,
    )


def share_in(outage: OutageClaim, period: Period) -> PeriodShare:
    time_zone = ZoneInfo(outage.account.company.time_zone)
    # Timestamps, since subtracting two local times would ignore a change of the clocks between them.
    start = outage.started_at.timestamp()
    end = outage.restored_at.timestamp()

    def seconds_before(day: date) -> int:
        midnight = datetime.combine(day, time.min, time_zone).timestamp()
        return round(max(min(midnight, end) - start, 0))

    before = seconds_before(period.first_day)
    within = seconds_before(period.bill_date + ONE_DAY) - before
    return PeriodShare(seconds_before=before, seconds_within=within, seconds_in_all=round(end - start))
