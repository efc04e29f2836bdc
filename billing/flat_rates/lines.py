"""A priced part as a line of a bill."""

from datetime import date
from fractions import Fraction

from billing.flat_rates.pricing import PricedPart
from billing.models import BillLine
from circuits.models import Circuit, OneTimeItem
from circuits.months import in_words
from common.dates import format_date
from common.money import to_cents
from common.numbers import format_decimal
from tariffs.elements import ELEMENT_NAMES
from tariffs.terms import RatedAs


def priced_line(
    kind: str,
    subject: Circuit | OneTimeItem,
    part: PricedPart,
    *,
    days: tuple[date, date],
    months: Fraction | None = None,
) -> BillLine:
    is_circuit = isinstance(subject, Circuit)
    when = format_date(days[0]) if months is None else f"{format_date(days[0])} to {format_date(days[1])}"
    steps = [part.units_in_words, f"${format_decimal(part.rate.rate, least_places=2, grouped=True)}"]
    steps += [f"{format_decimal(part.share * 100)}% {RatedAs(part.rated_as).label.replace('I', 'i', 1)}"] * (
        part.share != 1
    )
    steps += [] if months is None else [in_words(months)]
    return BillLine(
        kind=kind,
        charge_key=f"{'circuit' if is_circuit else 'item'} {subject.pk} {part.rated_as} {part.element}",
        circuit=subject.code if isinstance(subject, Circuit) else "",
        description=(
            f"{subject if isinstance(subject, Circuit) else subject.reference}: "
            f"{ELEMENT_NAMES[part.element]}, {when}"
        ),
        first_day=days[0],
        last_day=days[1],
        rated_as=part.rated_as,
        element=part.element,
        quantity=part.units,
        multiplier=part.share,
        rate=part.rate.rate,
        rate_source=part.rate.cited(part.tariff),
        working=" × ".join(steps),
        amount_cents=to_cents(part.dollars, 1 if months is None else months),
    )
