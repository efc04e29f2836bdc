"""Charges and credits for things that happened on a day of one period."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import ceil

from billing.flat_rates.leaving import term_change_charge
from billing.flat_rates.lines import circuit_charge_key, priced_line
from billing.flat_rates.outages import outage_credits
from billing.flat_rates.pricing import Pricer
from billing.flat_rates.unpriced import check_installation_is_priced
from billing.models import BillLine, Kind
from billing.periods import Period
from circuits.changes import Change, changes_of
from circuits.installation import financing_term, is_installation_refunded, is_installed_free
from circuits.models import Circuit, OneTimeItem, Outage
from circuits.outages import local_day
from circuits.schedules import schedules_of
from circuits.term_changes import TermChange, term_changes_of
from circuits.units import Units, added_units, first_units
from common.dates import ONE_DAY, format_date
from common.numbers import format_count
from tariffs.services import plan_name


def _within(period: Period, day: date) -> bool:
    return period.first_day <= day <= period.bill_date


def circuit_lines(pricer: Pricer, circuit: Circuit, period: Period) -> Iterator[BillLine]:
    if circuit.installed > circuit.ends:
        return
    for units in (first_units(circuit), *added_units(circuit)):
        # What came before an assignment was charged to the former account.
        if _within(period, units.installed) and units.installed >= circuit.begins:
            yield from _installation_lines(pricer, circuit, units)
    for change in changes_of(circuit):
        if change.removed and _within(period, change.day) and change.day >= circuit.begins:
            yield from _removal_lines(pricer, circuit, change)
    for term_change in term_changes_of(circuit):
        if _within(period, term_change.day) and term_change.day >= circuit.begins:
            yield from _term_change_lines(pricer, circuit, term_change)
    yield from _schedule_a_lines(pricer, circuit, period)
    # A circuit that ends with its account is settled on the final bill.
    settled_date = min(circuit.ends, circuit.account.closed or date.max)
    if _within(period, settled_date) and not circuit.ends_by_assignment:
        charge = pricer.leaving(circuit, circuit.ends)
        if charge.cents:
            yield _line(
                Kind.ONE_TIME,
                circuit,
                day=circuit.ends - ONE_DAY,
                key="exit",
                what=f"leaving early on {format_date(circuit.ends)} ({circuit.kind.source})",
                working=charge.working,
                cents=charge.cents,
            )


def _term_change_lines(pricer: Pricer, circuit: Circuit, change: TermChange) -> Iterator[BillLine]:
    charge = term_change_charge(pricer, circuit, change)
    if charge.cents:
        yield _line(
            Kind.ONE_TIME,
            circuit,
            day=change.day - ONE_DAY,
            key=f"term change {change.day}",
            what=f"leaving its {plan_name(change.old.plan)} on {format_date(change.day)} ({circuit.kind.source})",
            working=charge.working,
            cents=charge.cents,
        )


def _schedule_a_lines(pricer: Pricer, circuit: Circuit, period: Period) -> Iterator[BillLine]:
    """Of the units that pay it at once."""
    schedules = schedules_of(circuit)
    if schedules is None:
        return
    for day in sorted(
        {schedules.start_for(units) for units in (first_units(circuit), *added_units(circuit))}
    ):
        if not (_within(period, day) and circuit.in_service(day)):
            continue
        for units in pricer.units_in_place(circuit, day):
            if schedules.start_for(units) == day and not schedules.months_for(units):
                for part in pricer.schedule_a(circuit, schedules, units):
                    line = priced_line(Kind.ONE_TIME, circuit, part, days=(day, day))
                    line.charge_key += f" {units.installed}"
                    yield line


def _removal_lines(pricer: Pricer, circuit: Circuit, change: Change) -> Iterator[BillLine]:
    """The circuit's free exit and unrecovered cost play no part. They are entered with its disconnection, which
    must not alter an earlier bill."""
    day = change.day
    removed = [units for units in pricer.units_through(circuit, day) if units.removed == day]
    is_free = change.reinstalls and change.after.free_change == "yes"
    charge = pricer.removing(circuit, day, removed, is_free=is_free)
    if charge.cents:
        what = f"{sum(units.quantity for units in removed)} removed early on {format_date(day)}"
        if change.reinstalls:
            direction = "on" if change.after.with_nrs == "yes" else "off"
            what = f"leaving early on {format_date(day)}, to go {direction} Network Reconfiguration"
        yield _line(
            Kind.ONE_TIME,
            circuit,
            day=day - ONE_DAY,
            key=f"exit {day}",
            what=f"{what} ({circuit.kind.source})",
            working=charge.working,
            cents=charge.cents,
        )


def _installation_lines(pricer: Pricer, circuit: Circuit, units: Units) -> list[BillLine]:
    if is_installed_free(circuit, units) or financing_term(circuit, units):
        return []
    check_installation_is_priced(pricer, circuit, units)
    days = (units.installed, units.installed)
    parts = pricer.installation(circuit, units)
    lines = [priced_line(Kind.ONE_TIME, circuit, part, days=days) for part in parts]
    if units.installed != circuit.installed:
        # Each addition is a charge of its own, even in a period that has another.
        for line in lines:
            line.charge_key += f" {units.installed}"
    if is_installation_refunded(circuit, units) and lines and circuit.confirmed_due:
        why = (
            f"It was installed on {format_date(circuit.installed)}, after its confirmed due date of "
            f"{format_date(circuit.confirmed_due)}"
        )
        charged = sum(line.amount_cents for line in lines)
        refund = _line(
            Kind.CREDIT,
            circuit,
            day=units.installed,
            key="warranty",
            what="installation refunded",
            working=why,
            cents=-charged,
        )
        lines.append(refund)
    return lines


def item_lines(pricer: Pricer, item: OneTimeItem, period: Period) -> Iterator[BillLine]:
    if item.waiver or not _within(period, item.day):
        return
    charge = item.kind
    blocks = ceil(Fraction(item.quantity, charge.block))
    words = format_count(item.quantity, charge.unit)
    if charge.once:
        blocks = 1
        words = f"1 charge for {words}"
    elif charge.block > 1:
        words += f" as {format_count(blocks, 'block')} of {charge.block}"
    shares = pricer.shares(
        item.day, switched=charge.switched, jurisdiction=item.jurisdiction, trunk_group=item.trunk_group
    )
    for part in pricer.price(charge.rate_of or item.charge, item.day, Decimal(blocks), words, shares):
        yield priced_line(Kind.ONE_TIME, item, part, days=(item.day, item.day))


def outage_lines(pricer: Pricer, outages: Sequence[Outage], period: Period) -> Iterator[BillLine]:
    for outage, credit in outage_credits(pricer, outages, period).items():
        if credit.cents:
            began = local_day(outage, outage.began_at)
            yield _line(
                Kind.CREDIT,
                outage.circuit,
                day=began,
                key=f"outage {outage.pk}",
                what=f"credit for the outage of {format_date(began)}",
                working=credit.working,
                cents=-credit.cents,
            )


def _line(
    kind: str, circuit: Circuit, *, day: date, key: str, what: str, working: str, cents: int
) -> BillLine:
    """`day` is the one on whose rates it was worked out."""
    rated_as = circuit.rated_as_on(max(day, circuit.installed))
    return BillLine(
        kind=kind,
        charge_key=circuit_charge_key(circuit, key, rated_as),
        circuit=circuit.code,
        description=f"{circuit}: {what}",
        rated_as=rated_as,
        element=circuit.service,
        working=working,
        amount_cents=cents,
    )
