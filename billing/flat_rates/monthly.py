"""Monthly charges for the days that one bill covers."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.flat_rates.lines import circuit_charge_key, priced_line
from billing.flat_rates.pricing import Payment, PricedPart, Pricer
from billing.models import BillLine, Kind
from billing.rating.stretches import Stretch, cut, ruling_changes
from billing.schedule import is_by_calendar_month
from circuits.changes import terms_of
from circuits.models import Circuit
from circuits.months import in_words, shares_of_a_month
from circuits.schedules import schedules_of
from circuits.units import Units
from common.dates import ONE_DAY, format_date
from common.money import dollars, to_cents
from tariffs.terms import RatedAs

Span = tuple[date, date]


@dataclass(frozen=True)
class _Piece:
    """Consecutive days on which some units have one price and one plan."""

    parts: list[PricedPart]
    plan: str
    financed_payment: Decimal
    schedule_a: list[Payment]
    first_day: date
    last_day: date

    @property
    def days(self) -> Span:
        return self.first_day, self.last_day


def monthly_lines(pricer: Pricer, span: Span) -> Iterator[BillLine]:
    changes = _change_dates(pricer)
    for circuit in pricer.circuits:
        for (first, last), all_units in _units_by_days(pricer, circuit, span).items():
            pieces = _pieces(pricer, circuit, all_units, cut(first, last, changes))
            yield from _piece_lines(circuit, pieces, span)


def _units_by_days(pricer: Pricer, circuit: Circuit, span: Span) -> dict[Span, list[Units]]:
    """Units that come or go inside the span pay for a part period, while the others still pay for a whole one."""
    span_first, span_last = span
    by_days = defaultdict(list)
    for units in pricer.units_through(circuit, span_last):
        first = max(span_first, units.installed, circuit.begins)
        last = min(span_last, units.removed - ONE_DAY, circuit.ends - ONE_DAY)
        if first <= last:
            by_days[first, last].append(units)
    return by_days


def _piece_lines(circuit: Circuit, pieces: list[_Piece], span: Span) -> Iterator[BillLine]:
    by_calendar_month = is_by_calendar_month(circuit.account, *span)
    shares = shares_of_a_month([piece.days for piece in pieces], span, by_calendar_month=by_calendar_month)
    for piece, months in zip(pieces, shares, strict=True):
        if not months:
            continue
        for part in piece.parts:
            yield priced_line(Kind.MONTHLY, circuit, part, days=piece.days, months=months)
        if piece.financed_payment:
            yield _financing_line(circuit, Fraction(piece.financed_payment), piece.days, months)
        for payment in piece.schedule_a:
            yield _schedule_a_line(circuit, payment, piece.days, months)


def _pieces(
    pricer: Pricer, circuit: Circuit, all_units: list[Units], stretches: list[Stretch]
) -> list[_Piece]:
    """Days were cut wherever anything might change. This joins them again where nothing did."""
    quantity = sum(units.quantity for units in all_units)
    pieces: list[_Piece] = []
    for stretch in stretches:
        day = stretch.first_day
        payments = [pricer.schedule_a_on(circuit, day, units) for units in all_units]
        piece = _Piece(
            parts=pricer.monthly(circuit, day, quantity=quantity),
            plan=circuit.plan_on(day),
            financed_payment=pricer.financed_payment_on(circuit, day, all_units),
            schedule_a=[payment for payment in payments if payment],
            first_day=day,
            last_day=stretch.last_day,
        )
        if pieces and _continues(pieces[-1], piece):
            pieces[-1] = replace(pieces[-1], last_day=piece.last_day)
        else:
            pieces.append(piece)
    return pieces


def _continues(earlier: _Piece, later: _Piece) -> bool:
    if earlier.plan != later.plan or earlier.financed_payment != later.financed_payment:
        return False
    if earlier.schedule_a != later.schedule_a or len(earlier.parts) != len(later.parts):
        return False
    return all(_is_same_price(old, new) for old, new in zip(earlier.parts, later.parts, strict=True))


def _is_same_price(old: PricedPart, new: PricedPart) -> bool:
    """A successor tariff that keeps the price makes no cut, which could move a cent by rounding."""
    if old.tariff != new.tariff and old.rate.rate == new.rate.rate:
        new = replace(new, tariff=old.tariff, rate=old.rate)
    return old == new


def _change_dates(pricer: Pricer) -> set[date]:
    days = ruling_changes(pricer.history, on_facilities=True)
    days |= pricer.tariffs.rate_change_days()
    days |= pricer.network.change_days()
    days |= {lines.day for lines in pricer.lines_elsewhere}
    for circuit in pricer.circuits:
        if (schedules := schedules_of(circuit)) and schedules.payments.last_day:
            days.add(schedules.payments.last_day + ONE_DAY)
        days |= {circuit.installed, circuit.ends, *circuit.change_days()}
        days |= {term.last_day + ONE_DAY for term in terms_of(circuit) if term.last_day}
    return days


def _schedule_a_line(circuit: Circuit, payment: Payment, days: Span, months: Fraction) -> BillLine:
    first_day, last_day = days
    line = _financing_line(circuit, Fraction(payment.amount), days, months)
    line.charge_key = circuit_charge_key(circuit, "schedule A", line.rated_as)
    line.description = f"{circuit}: Schedule A, {format_date(first_day)} to {format_date(last_day)}"
    line.element = payment.element
    line.working += f" ({payment.working})"
    return line


def _financing_line(circuit: Circuit, payment: Fraction, days: Span, months: Fraction) -> BillLine:
    first_day, last_day = days
    rated_as = circuit.rated_as_on(first_day) or RatedAs.INTRASTATE
    return BillLine(
        kind=Kind.MONTHLY,
        charge_key=circuit_charge_key(circuit, "financing", rated_as),
        circuit=circuit.code,
        description=f"{circuit}: financed installation, {format_date(first_day)} to {format_date(last_day)}",
        first_day=first_day,
        last_day=last_day,
        rated_as=rated_as,
        element=circuit.kind.installation_element,
        working=f"{in_words(months)} × {dollars(to_cents(payment))}",
        amount_cents=to_cents(payment, months),
    )
