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
from tariffs.terms import RatedAs


def circuit_charge_key(circuit: Circuit, charge: str, rated_as: str) -> str:
    """An interstate charge has its own key, so that a corrected mark moves it between jurisdictions."""
    key = f"circuit {circuit.pk} {charge}"
    return f"{key} {rated_as}" if rated_as == RatedAs.INTERSTATE else key


def priced_line(
    kind: str,
    subject: Circuit | OneTimeItem,
    part: PricedPart,
    *,
    days: tuple[date, date],
    months: Fraction | None = None,
) -> BillLine:
    if isinstance(subject, Circuit):
        subject_key = f"circuit {subject.pk}"
        subject_name = str(subject)
        circuit_code = subject.code
        element_name = subject.kind.element_names[part.element]
    else:
        subject_key = f"item {subject.pk}"
        subject_name = subject.reference
        circuit_code = ""
        element_name = subject.kind.name

    first_day, last_day = days
    when = format_date(first_day)
    steps = [part.units_in_words, f"${format_decimal(part.rate.rate, least_places=2, grouped=True)}"]
    if part.share != 1:
        label = str(RatedAs(part.rated_as).label)
        # Only the first letter is lowered, to keep "VoIP".
        jurisdiction = label[0].lower() + label[1:]
        steps.append(f"{format_decimal(part.share * 100)}% {jurisdiction}")
    elif part.rated_as == RatedAs.INTERSTATE and not subject.kind.switched:
        steps.append("100% interstate")
    source = part.rate.cited(part.tariff)
    if part.rate.from_quantity > 1:
        source += f", for {part.rate.from_quantity:,} or more"
    if months is not None:
        when += f" to {format_date(last_day)}"
        steps.append(in_words(months))

    return BillLine(
        kind=kind,
        charge_key=f"{subject_key} {part.rated_as} {part.element}",
        circuit=circuit_code,
        description=f"{subject_name}: {element_name}, {when}",
        first_day=first_day,
        last_day=last_day,
        rated_as=part.rated_as,
        element=part.element,
        quantity=part.units,
        multiplier=part.share,
        rate=part.rate.rate,
        rate_source=source,
        working=" × ".join(steps),
        amount_cents=to_cents(part.dollars, 1 if months is None else months),
    )
