"""Charges and credits for things that happened on a day of one period."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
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

_PLAN_BY_CAUSE: dict[str, str] = {Outage.Cause.COMPANY: "", Outage.Cause.SURRENDER: "surrender"}


def _within(period: Period, day: date) -> bool:
    return period.first_day <= day <= period.bill_date


def circuit_lines(pricer: Pricer, circuit: Circuit, period: Period) -> Iterator[BillLine]:
    installed, free = circuit.installed, circuit.waiver or circuit.plan in circuit.kind.installation_free_on
    if _within(period, installed) and installed <= circuit.ends and not free and not circuit.financed:
        charges = [
            priced_line(Kind.ONE_TIME, circuit, part, days=(installed, installed))
            for part in pricer.installation(circuit)
        ]
        yield from charges
        if circuit.missed_its_due_date and charges and circuit.confirmed_due:
            why = (
                f"It was installed on {format_date(installed)}, after its confirmed due date of "
                f"{format_date(circuit.confirmed_due)}"
            )
            yield _line(
                Kind.CREDIT,
                circuit,
                "warranty",
                "installation refunded",
                why,
                -sum(line.amount_cents for line in charges),
            )
    # A circuit that ends with its account is settled on the final bill.
    leaves = min(circuit.ends, circuit.account.closed or date.max)
    if (
        _within(period, leaves)
        and installed <= circuit.ends
        and (cost := pricer.leaving(circuit, circuit.ends)).cents
    ):
        yield _line(
            Kind.ONE_TIME,
            circuit,
            "exit",
            f"leaving early on {format_date(circuit.ends)} ({circuit.kind.source})",
            cost.working,
            cost.cents,
        )


def item_lines(pricer: Pricer, item: OneTimeItem, period: Period) -> Iterator[BillLine]:
    if _within(period, item.day) and not item.waiver:
        charge = ONE_TIME_CHARGES[item.charge]
        blocks, words = ceil(item.quantity / charge.block), format_count(item.quantity, charge.unit)
        words = f"{words} as {format_count(blocks, 'block')} of {charge.block}" if charge.block > 1 else words
        for part in pricer.price(
            item.charge, item.day, Decimal(blocks), words, pricer.shares(item.day, switched=charge.switched)
        ):
            yield priced_line(Kind.ONE_TIME, item, part, days=(item.day, item.day))


def outage_credits(pricer: Pricer, outages: Sequence[Outage], period: Period) -> dict[Outage, Credit]:
    """The confirmed outages that ended in the period, each with what it earns."""
    credits, earning = {}, {}
    for outage in sorted(outages, key=lambda outage: outage.restored_at):
        if not outage.cause or not _within(period, local_day(outage, outage.restored_at)):
            continue
        began, circuit = local_day(outage, outage.began_at), outage.circuit
        plan = OUTAGE_PLANS[_PLAN_BY_CAUSE.get(outage.cause) or circuit.kind.outage_plan]
        if outage.cause not in _PLAN_BY_CAUSE:
            credits[outage] = Credit(0, f"No credit: {outage.get_cause_display().lower()}")
        elif plan.report_days is not None and (outage.claimed - began).days > plan.report_days:
            credits[outage] = Credit(0, f"No credit: it was not reported within {plan.report_days} days")
        else:
            monthly = total(pricer.monthly(circuit, began))
            earning[outage] = Interruption(
                plan, monthly, outage.minutes, circuit.pk, outage.incident.lower() or outage.pk
            )
    return credits | dict(zip(earning, credits_for(list(earning.values())), strict=True))


def outage_lines(pricer: Pricer, outages: Sequence[Outage], period: Period) -> Iterator[BillLine]:
    for outage, credit in outage_credits(pricer, outages, period).items():
        if credit.cents:
            what = f"credit for the outage of {format_date(local_day(outage, outage.began_at))}"
            yield _line(
                Kind.CREDIT, outage.circuit, f"outage {outage.pk}", what, credit.working, -credit.cents
            )


def _line(kind: str, circuit: Circuit, key: str, what: str, working: str, cents: int) -> BillLine:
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
