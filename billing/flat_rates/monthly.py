"""Monthly charges for the days that one bill covers."""

from collections.abc import Iterator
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


def monthly_lines(pricer: Pricer, span: Span) -> Iterator[BillLine]:
    changes = _changes(pricer)
    for circuit in pricer.circuits:
        first, last = max(span[0], circuit.installed), min(span[1], circuit.ends - ONE_DAY)
        if first > last:
            continue
        pieces = _pieces(pricer, circuit, cut(first, last, changes))
        shares = shares_of_a_month([days for _, _, days in pieces], span)
        for (priced, plan, days), months in zip(pieces, shares, strict=True):
            if months:
                yield from (
                    priced_line(Kind.MONTHLY, circuit, part, days=days, months=months) for part in priced
                )
                if plan and (payment := pricer.financed_payment(circuit)):
                    yield _financing_line(circuit, Fraction(payment), days, months)


def _pieces(
    pricer: Pricer, circuit: Circuit, stretches: list[Stretch]
) -> list[tuple[list[PricedPart], str, Span]]:
    """Days were cut wherever anything might change. This joins them again where nothing did."""
    pieces: list[tuple[list[PricedPart], str, Span]] = []
    for stretch in stretches:
        first_day = stretch.first_day
        priced, plan = pricer.monthly(circuit, first_day), circuit.plan_on(first_day)
        if pieces and pieces[-1][:2] == (priced, plan):
            first_day = pieces.pop()[2][0]
        pieces.append((priced, plan, (first_day, stretch.last_day)))
    return pieces


def _changes(pricer: Pricer) -> set[date]:
    days = ruling_changes(pricer.history, on_facilities=True)
    days |= {
        rate.effective
        for book in (pricer.tariffs.intrastate, pricer.tariffs.interstate)
        for rate in book.rates
    }
    for circuit in pricer.circuits:
        days |= {circuit.installed, circuit.ends, (circuit.term_last_day or circuit.installed) + ONE_DAY}
    return days


def _financing_line(circuit: Circuit, payment: Fraction, days: Span, months: Fraction) -> BillLine:
    element = circuit.kind.installation_element
    return BillLine(
        kind=Kind.MONTHLY,
        charge_key=f"circuit {circuit.pk} financing",
        circuit=circuit.code,
        description=f"{circuit}: financed installation, {format_date(days[0])} to {format_date(days[1])}",
        first_day=days[0],
        last_day=days[1],
        rated_as=RatedAs.INTRASTATE,
        element=element,
        working=f"{in_words(months)} × {dollars(to_cents(payment))}",
        amount_cents=to_cents(payment, months),
    )
