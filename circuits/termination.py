"""The charge for terminating a service early. Quotes and bills both come here."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from math import ceil
from typing import NamedTuple

from circuits.months import in_words
from circuits.present_value import present_value
from common.money import dollars, to_cents
from tariffs.services import Service, months_of, plan_name


class Piece(NamedTuple):
    """One part of a termination charge, in dollars."""

    amount: Fraction
    description: str


@dataclass(frozen=True)
class EarlyTermination:
    service: Service
    plan: str
    # Months in service on the plan.
    served: Fraction
    # The monthly charge on any of the service's plans, in dollars. Only bands ask about other plans.
    monthly_on: Callable[[str], Fraction]
    financed_payment: Fraction = Fraction(0)
    waived_installation: Fraction = Fraction(0)
    # A free exit waives the term, but never the minimum or financed installation.
    is_free: bool = False
    # Hollis 2.4.2(B): a minimum of more than a month costs no more than this.
    unrecovered_cost: Fraction | None = None
    # After a dated change the minimum, the term and the financing can each have begun on a different day.
    # One that is not given is counted from `served`.
    minimum_served: Fraction | None = None
    term_left: Fraction | None = None
    financing_left: Fraction | None = None
    # On a change of term the service stays, so its minimum is served rather than charged.
    minimum_goes_on: bool = False
    # With Schedules A and B, `monthly_on` gives B.
    schedule_a_payment: Fraction = Fraction(0)
    schedule_a_left: Fraction = Fraction(0)
    schedule_a_is_prepaid: bool = False
    # Raises if the waived installation has no rate. It is called only if that must be repaid.
    check_waived_installation: Callable[[], None] | None = None

    @property
    def months_left_of_minimum(self) -> Fraction:
        served = self.served if self.minimum_served is None else self.minimum_served
        return max(self.service.minimum_on(self.plan) - served, Fraction(0))

    @property
    def months_left_of_term(self) -> Fraction:
        return months_of(self.plan) - self.served if self.term_left is None else self.term_left

    @property
    def months_left_of_financing(self) -> Fraction:
        return self.months_left_of_term if self.financing_left is None else self.financing_left


@dataclass(frozen=True)
class TerminationCharge:
    cents: int
    # The calculation, as a bill prints it.
    working: str


def termination_charge(leaving: EarlyTermination) -> TerminationCharge:
    return combined_charge({"": leaving})


def combined_charge(leavings: Mapping[str, EarlyTermination]) -> TerminationCharge:
    """One charge for units that leave together. Each is keyed by the words that start its lines."""
    owed = []
    for label, leaving in leavings.items():
        pieces = [
            *_minimum_period(leaving),
            *_rest_of_term(leaving),
            *_rest_of_schedule_a(leaving),
            *_financed_installation(leaving),
        ]
        owed += [Piece(piece.amount, label + piece.description) for piece in pieces if piece.amount > 0]
    if not owed:
        return TerminationCharge(0, "No minimum or term remains")
    total = sum(piece.amount for piece in owed)
    calculation = "\n".join(f"{piece.description} = {_dollars(piece.amount)}" for piece in owed)
    return TerminationCharge(to_cents(total), calculation)


def _dollars(amount: Fraction) -> str:
    return dollars(to_cents(amount))


def _minimum_period(leaving: EarlyTermination) -> Iterator[Piece]:
    service = leaving.service
    minimum = service.minimum_on(leaving.plan)
    months_left = leaving.months_left_of_minimum
    if months_left <= 0 or leaving.minimum_goes_on:
        return
    if service.exit_covers_minimum and not leaving.is_free:
        return

    priced_on = leaving.plan
    bands = service.bands.get(leaving.plan)
    if bands and bands[0].minimum_at is not None:
        priced_on = bands[0].minimum_at
    monthly = leaving.monthly_on(priced_on) + leaving.schedule_a_payment
    amount = months_left * monthly
    description = f"The rest of the minimum: {in_words(months_left)} × {_dollars(monthly)}"
    if service.exit_covers_minimum:
        amount = amount * service.exit_percent / 100
        description += f" × {service.exit_percent}%"
    if leaving.unrecovered_cost is not None and minimum > 1 and leaving.unrecovered_cost < amount:
        amount = leaving.unrecovered_cost
        description += ", limited to the unrecovered cost less salvage"
    yield Piece(amount, description)


def _rest_of_term(leaving: EarlyTermination) -> Iterator[Piece]:
    service = leaving.service
    months_left = leaving.months_left_of_term
    if service.exit_covers_minimum:
        months_left = max(months_left, leaving.months_left_of_minimum)
    if service.exit_after_minimum:
        months_left -= leaving.months_left_of_minimum
    if leaving.is_free or leaving.schedule_a_is_prepaid or months_left <= 0:
        return
    if leaving.plan in service.bands:
        yield from _banded_charge(leaving)
        return

    monthly = leaving.monthly_on(leaving.plan)
    payments = f"{in_words(months_left)} × {_dollars(monthly)}"
    if service.exit_at_present_value:
        value = monthly * present_value(months_left)
        description = f"{service.exit_percent}% of the present value of {payments}"
    else:
        value = monthly * months_left
        description = f"{service.exit_percent}% of {payments}"
    yield Piece(value * service.exit_percent / 100, description)


def _rest_of_schedule_a(leaving: EarlyTermination) -> Iterator[Piece]:
    payment = leaving.schedule_a_payment
    months_left = leaving.schedule_a_left
    if payment and months_left > 0 and not leaving.is_free:
        percent = leaving.service.exit_percent
        payments = f"{in_words(months_left)} × {_dollars(payment)}"
        value = payment * present_value(months_left)
        yield Piece(value * percent / 100, f"{percent}% of the present value of {payments} of Schedule A")


def _banded_charge(leaving: EarlyTermination) -> Iterator[Piece]:
    month_of_service = ceil(leaving.served)
    bands = leaving.service.bands[leaving.plan]
    # A term that a move has extended outlasts its last band.
    band = next((band for band in bands if month_of_service <= band.through), bands[-1])
    if band.repays_installation:
        if leaving.check_waived_installation:
            leaving.check_waived_installation()
        yield Piece(leaving.waived_installation, "The installation that the term had waived")
    if band.dearer is not None and band.cheaper is not None:
        higher = leaving.monthly_on(band.dearer)
        lower = leaving.monthly_on(band.cheaper)
        gap = f"({_dollars(higher)} {plan_name(band.dearer)} − {_dollars(lower)} on the {plan_name(band.cheaper)})"
        yield Piece((higher - lower) * leaving.served, f"{in_words(leaving.served)} served × {gap}")


def _financed_installation(leaving: EarlyTermination) -> Iterator[Piece]:
    payment = leaving.financed_payment
    months_left = leaving.months_left_of_financing
    if payment and months_left > 0:
        description = (
            f"The present value of {in_words(months_left)} × {_dollars(payment)} of financed installation"
        )
        yield Piece(payment * present_value(months_left), description)
