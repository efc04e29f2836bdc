"""The lines of a bill for data calls, and for the monthly prices of their plans."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import groupby

from billing.models import BillLine, Kind
from billing.rating.data_calls import Counted, DataCircuit
from billing.rating.missing import MissingRate
from billing.rating.stretches import cut
from billing.rating.terms import Tariffs
from billing.rating.transport import MissingSetup
from circuits.months import in_words, shares_of_a_month
from common.dates import format_date
from common.money import to_cents
from common.numbers import format_count, format_decimal
from tariffs.data_usage import CIRCUIT_PLANS, DATA_ELEMENTS, TOLL
from tariffs.terms import RatedAs

Span = tuple[date, date]
# A rate and its citation.
_Price = tuple[Decimal, str]
# The unit that each is told in, and how many of it make one.
_MEASURES = {
    "tenths": ("second", 10),
    "whole_seconds": ("second", 1),
    "whole_minutes": ("minute", 1),
    "packets": ("packet", 1),
}
_ORDER = {element: place for place, element in enumerate(DATA_ELEMENTS)}


def charge_key_of(counted: Counted) -> str:
    subject = f"circuit {counted.circuit.id}" if counted.circuit else "account"
    return f"{Kind.DATA_USAGE} {subject} {counted.element}"


def quantity_of(counted: Sequence[Counted]) -> Decimal:
    """As a line stores it: in seconds if it is charged by the second. A prorated allowance may leave a third."""
    units = sum(one.units for one in counted) * (60 if counted[0].is_by_the_second else 1)
    return Decimal(format_decimal(Decimal(round(units * 10**4)).scaleb(-4)))


def units_in_a_rate(element: str) -> int:
    """How many of a line's quantity its rate is for."""
    return 60 if element in (*TOLL.minute.values(), TOLL.credit) else 1


def cents_of(counted: Sequence[Counted], rate: Decimal) -> int:
    return to_cents(sum(one.units for one in counted), counted[0].multiplier, rate)


def counted_behind(line: BillLine, counted: Iterable[Counted]) -> list[Counted]:
    assert line.first_day
    assert line.last_day
    return [
        one
        for one in counted
        if one.element == line.element
        and one.multiplier == Fraction(line.multiplier or 0)
        and line.first_day <= one.calls.day <= line.last_day
        and charge_key_of(one) == line.charge_key
    ]


def price_data_calls(counted: Sequence[Counted], tariffs: Tariffs) -> list[BillLine]:
    """One line for each charge, and another each time that its rate or allowance changes. Raises MissingSetup."""
    charges = defaultdict(list)
    for one in counted:
        # The account's own charges come after its circuits'.
        circuit = (0, one.circuit.code, one.circuit.id) if one.circuit else (1, "", 0)
        charges[circuit, _ORDER[one.element], -one.multiplier].append(one)
    prices = _Prices(tariffs)
    lines = []
    for key in sorted(charges):
        runs = groupby(charges[key], lambda one: (prices.rate_on(one.element, one.calls.day), one.rule))
        for _, in_run in runs:
            run = list(in_run)
            charged = next((one for one in run if one.units), None)
            if charged and (price := prices.needed(charged.element, charged.calls.day)):
                lines.append(_usage_line(run, *price))
    prices.check()
    return lines


def monthly_plan_lines(
    circuits: Sequence[DataCircuit], tariffs: Tariffs, span: Span, *, by_calendar_month: bool
) -> list[BillLine]:
    """A package is charged whether or not it is used, for the same days as its circuit. Raises MissingSetup."""
    prices = _Prices(tariffs)
    lines: list[BillLine] = []
    for circuit in circuits:
        if circuit.bears_monthly and any(_monthly_element(circuit, plan.first_day) for plan in circuit.plans):
            lines += _monthly_lines(circuit, prices, span, by_calendar_month)
    prices.check()
    return lines


class _Prices:
    def __init__(self, tariffs: Tariffs) -> None:
        self.tariffs = tariffs
        self.missing: dict[tuple[str, ...], MissingRate] = {}

    def rate_on(self, element: str, day: date) -> Decimal | None:
        found = self.tariffs.on(day).intrastate.find(element, day)
        return found.rate if found else None

    def needed(self, element: str, day: date) -> _Price | None:
        """None if there is nothing to charge, or if the rate is missing."""
        book = self.tariffs.on(day).intrastate
        found = book.find(element, day)
        if found is None:
            missing = MissingRate(book.tariff, element, day)
            earlier = self.missing.setdefault(missing.key, missing)
            self.missing[missing.key] = replace(missing, day=min(day, earlier.day))
        return (found.rate, found.cited(book.tariff)) if found and found.rate else None

    def check(self) -> None:
        if self.missing:
            raise MissingSetup(*self.missing.values())


def _usage_line(run: list[Counted], rate: Decimal, rate_source: str) -> BillLine:
    first = run[0]
    element = DATA_ELEMENTS[first.element]
    quantity = quantity_of(run)
    multiplier = Decimal(first.multiplier.numerator) / first.multiplier.denominator
    name = element.name
    steps = [_counted_in_words(quantity, element.unit), _dollars(rate)]
    if first.is_by_the_second:
        steps[0] = f"{_counted_in_words(quantity, 'second')} ÷ 60"
    if 0 <= multiplier < 1:
        name += ", discounted hours"
        steps.append(f"{format_decimal(multiplier * 100)}%")
    sentences = [" × ".join(steps)]
    if first.measure:
        unit, size = _MEASURES[first.measure]
        total = Decimal(sum(getattr(one.calls, first.measure) for one in run)) / size
        sentences.append(f"The calls come to {_counted_in_words(total, unit)}")
    if first.rule:
        sentences.append(first.rule)
    subject = f"Circuit {first.circuit.code}" if first.circuit else "All ports"
    first_day, last_day = first.calls.day, run[-1].calls.day
    return BillLine(
        kind=Kind.DATA_USAGE,
        charge_key=charge_key_of(first),
        circuit=first.circuit.code if first.circuit else "",
        description=f"{subject}: {name}, {_days_in_words(first_day, last_day)}",
        first_day=first_day,
        last_day=last_day,
        rated_as=RatedAs.INTRASTATE,
        element=first.element,
        quantity=quantity,
        multiplier=multiplier,
        rate=rate,
        rate_source=rate_source,
        working=". ".join(sentences),
        amount_cents=cents_of(run, rate),
    )


def _monthly_element(circuit: DataCircuit, day: date) -> str:
    plan = CIRCUIT_PLANS.get(circuit.plan_on(day).circuit_plan)
    return plan.monthly if plan else ""


def _monthly_lines(
    circuit: DataCircuit, prices: _Prices, span: Span, by_calendar_month: bool
) -> Iterator[BillLine]:
    first, last = circuit.days_among(*span)
    if first > last:
        return

    def charge_on(day: date) -> tuple[str, Decimal | None]:
        element = _monthly_element(circuit, day)
        return element, prices.rate_on(element, day)

    changes = prices.tariffs.rate_change_days() | {plan.first_day for plan in circuit.plans}
    pieces = []
    for _, alike in groupby(cut(first, last, changes), lambda stretch: charge_on(stretch.first_day)):
        stretches = list(alike)
        pieces.append((stretches[0].first_day, stretches[-1].last_day))
    shares = shares_of_a_month(pieces, span, by_calendar_month=by_calendar_month)
    for (first_day, last_day), months in zip(pieces, shares, strict=True):
        element = _monthly_element(circuit, first_day)
        if element and months and (price := prices.needed(element, first_day)):
            rate, rate_source = price
            days = _days_in_words(first_day, last_day)
            yield BillLine(
                kind=Kind.MONTHLY,
                charge_key=f"circuit {circuit.id} {RatedAs.INTRASTATE} {element}",
                circuit=circuit.code,
                description=f"Circuit {circuit.code}: {DATA_ELEMENTS[element].name}, {days}",
                first_day=first_day,
                last_day=last_day,
                rated_as=RatedAs.INTRASTATE,
                element=element,
                quantity=Decimal(1),
                multiplier=Decimal(1),
                rate=rate,
                rate_source=rate_source,
                working=f"{_dollars(rate)} × {in_words(months)}",
                amount_cents=to_cents(rate, months),
            )


def _counted_in_words(quantity: Decimal, unit: str) -> str:
    if quantity == int(quantity):
        return format_count(int(quantity), unit)
    return f"{format_decimal(quantity, grouped=True)} {unit}s"


def _dollars(rate: Decimal) -> str:
    return f"${format_decimal(rate, least_places=2, grouped=True)}"


def _days_in_words(first_day: date, last_day: date) -> str:
    if first_day == last_day:
        return format_date(first_day)
    return f"{format_date(first_day)} to {format_date(last_day)}"
