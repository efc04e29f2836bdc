"""Charges and credits for things that happened on a day of one period."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import ceil

from billing.flat_rates.lines import priced_line
from billing.flat_rates.pricing import Pricer, total
from billing.models import BillLine, Kind
from billing.periods import Period
from circuits.models import Circuit, OneTimeItem, Outage
from circuits.outage_credits import Credit, Interruption, credits_for
from circuits.outages import local_day
from common.dates import format_date
from common.numbers import format_count
from tariffs.services import ONE_TIME_CHARGES, OUTAGE_PLANS
from tariffs.terms import RatedAs

# An outage with any other cause earns no credit.
_CREDITED_CAUSES = (Outage.Cause.COMPANY, Outage.Cause.SURRENDER)


def _within(period: Period, day: date) -> bool:
    return period.first_day <= day <= period.bill_date


def circuit_lines(pricer: Pricer, circuit: Circuit, period: Period) -> Iterator[BillLine]:
    if circuit.installed > circuit.ends:
        return
    if _within(period, circuit.installed):
        yield from _installation_lines(pricer, circuit)
    # A circuit that ends with its account is settled on the final bill.
    settled_date = min(circuit.ends, circuit.account.closed or date.max)
    if _within(period, settled_date):
        charge = pricer.leaving(circuit, circuit.ends)
        if charge.cents:
            yield _line(
                Kind.ONE_TIME,
                circuit,
                key="exit",
                what=f"leaving early on {format_date(circuit.ends)} ({circuit.kind.source})",
                working=charge.working,
                cents=charge.cents,
            )


def _installation_lines(pricer: Pricer, circuit: Circuit) -> list[BillLine]:
    is_free = circuit.waiver or circuit.plan in circuit.kind.installation_free_on
    if is_free or circuit.financed:
        return []
    days = (circuit.installed, circuit.installed)
    lines = [priced_line(Kind.ONE_TIME, circuit, part, days=days) for part in pricer.installation(circuit)]
    if circuit.missed_its_due_date and lines and circuit.confirmed_due:
        why = (
            f"It was installed on {format_date(circuit.installed)}, after its confirmed due date of "
            f"{format_date(circuit.confirmed_due)}"
        )
        charged = sum(line.amount_cents for line in lines)
        refund = _line(
            Kind.CREDIT, circuit, key="warranty", what="installation refunded", working=why, cents=-charged
        )
        lines.append(refund)
    return lines


def item_lines(pricer: Pricer, item: OneTimeItem, period: Period) -> Iterator[BillLine]:
    if item.waiver or not _within(period, item.day):
        return
    charge = ONE_TIME_CHARGES[item.charge]
    blocks = ceil(Fraction(item.quantity, charge.block))
    words = format_count(item.quantity, charge.unit)
    if charge.block > 1:
        words += f" as {format_count(blocks, 'block')} of {charge.block}"
    shares = pricer.shares(item.day, switched=charge.switched)
    for part in pricer.price(item.charge, item.day, Decimal(blocks), words, shares):
        yield priced_line(Kind.ONE_TIME, item, part, days=(item.day, item.day))


def outage_credits(pricer: Pricer, outages: Sequence[Outage], period: Period) -> dict[Outage, Credit]:
    """The confirmed outages that ended in the period, each with what it earns."""
    credits = {}
    interruptions = {}
    for outage in sorted(outages, key=lambda outage: outage.restored_at):
        if not outage.cause or not _within(period, local_day(outage, outage.restored_at)):
            continue
        began = local_day(outage, outage.began_at)
        circuit = outage.circuit
        if outage.cause == Outage.Cause.SURRENDER:
            plan = OUTAGE_PLANS["surrender"]
        else:
            plan = OUTAGE_PLANS[circuit.kind.outage_plan]
        if outage.cause not in _CREDITED_CAUSES:
            credits[outage] = Credit(0, f"No credit: {outage.get_cause_display().lower()}")
        elif plan.report_days is not None and (outage.claimed - began).days > plan.report_days:
            credits[outage] = Credit(0, f"No credit: it was not reported within {plan.report_days} days")
        else:
            monthly = total(pricer.monthly(circuit, began))
            incident = outage.incident.lower() or outage.pk
            interruptions[outage] = Interruption(plan, monthly, outage.minutes, circuit.pk, incident)
    # Priced together, since the floor and the cap each span several outages.
    earned = credits_for(list(interruptions.values()))
    credits.update(zip(interruptions, earned, strict=True))
    return credits


def outage_lines(pricer: Pricer, outages: Sequence[Outage], period: Period) -> Iterator[BillLine]:
    for outage, credit in outage_credits(pricer, outages, period).items():
        if credit.cents:
            began = local_day(outage, outage.began_at)
            yield _line(
                Kind.CREDIT,
                outage.circuit,
                key=f"outage {outage.pk}",
                what=f"credit for the outage of {format_date(began)}",
                working=credit.working,
                cents=-credit.cents,
            )


def _line(kind: str, circuit: Circuit, *, key: str, what: str, working: str, cents: int) -> BillLine:
    return BillLine(
        kind=kind,
        charge_key=f"circuit {circuit.pk} {key}",
        circuit=circuit.code,
        description=f"{circuit}: {what}",
        rated_as="" if circuit.kind.switched else RatedAs.INTRASTATE,
        element=circuit.service,
        working=working,
        amount_cents=cents,
    )
