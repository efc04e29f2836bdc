"""Monthly charges for the days that one bill covers."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from billing.flat_rates.lines import priced_line
from billing.flat_rates.pricing import PricedPart, Pricer
from billing.models import BillLine, Kind
from billing.rating.stretches import Stretch, cut, ruling_changes
from circuits.models import Circuit
from circuits.months import in_words, shares_of_a_month
from common.dates import ONE_DAY, format_date
from common.money import dollars, to_cents
from tariffs.terms import RatedAs

Span = tuple[date, date]


@dataclass(frozen=True)
class _Piece:
    """Consecutive days on which a circuit has one price and one plan."""

    parts: list[PricedPart]
    plan: str
    first_day: date
    last_day: date

    @property
    def days(self) -> Span:
        return self.first_day, self.last_day


def monthly_lines(pricer: Pricer, span: Span) -> Iterator[BillLine]:
    span_first, span_last = span
    changes = _change_dates(pricer)
    for circuit in pricer.circuits:
        first = max(span_first, circuit.installed)
        last = min(span_last, circuit.ends - ONE_DAY)
        if first > last:
            continue
        pieces = _pieces(pricer, circuit, cut(first, last, changes))
        shares = shares_of_a_month([piece.days for piece in pieces], span)
        for piece, months in zip(pieces, shares, strict=True):
            if not months:
                continue
            for part in piece.parts:
                yield priced_line(Kind.MONTHLY, circuit, part, days=piece.days, months=months)
            if piece.plan:
                payment = pricer.financed_payment(circuit)
                if payment:
                    yield _financing_line(circuit, Fraction(payment), piece.days, months)


def _pieces(pricer: Pricer, circuit: Circuit, stretches: list[Stretch]) -> list[_Piece]:
    """Days were cut wherever anything might change. This joins them again where nothing did."""
    pieces: list[_Piece] = []
    for stretch in stretches:
        parts = pricer.monthly(circuit, stretch.first_day)
        plan = circuit.plan_on(stretch.first_day)
        first_day = stretch.first_day
        if pieces and pieces[-1].parts == parts and pieces[-1].plan == plan:
            previous = pieces.pop()
            first_day = previous.first_day
        pieces.append(_Piece(parts, plan, first_day, stretch.last_day))
    return pieces


def _change_dates(pricer: Pricer) -> set[date]:
    days = ruling_changes(pricer.history, on_facilities=True)
    for book in (pricer.tariffs.intrastate, pricer.tariffs.interstate):
        days |= {rate.effective for rate in book.rates}
    for circuit in pricer.circuits:
        after_term = (circuit.term_last_day or circuit.installed) + ONE_DAY
        days |= {circuit.installed, circuit.ends, after_term}
    return days


def _financing_line(circuit: Circuit, payment: Fraction, days: Span, months: Fraction) -> BillLine:
    first_day, last_day = days
    return BillLine(
        kind=Kind.MONTHLY,
        charge_key=f"circuit {circuit.pk} financing",
        circuit=circuit.code,
        description=f"{circuit}: financed installation, {format_date(first_day)} to {format_date(last_day)}",
        first_day=first_day,
        last_day=last_day,
        rated_as=RatedAs.INTRASTATE,
        element=circuit.kind.installation_element,
        working=f"{in_words(months)} × {dollars(to_cents(payment))}",
        amount_cents=to_cents(payment, months),
    )
