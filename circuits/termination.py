"""What leaving a service early costs. Quotes and bills both come here."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from math import ceil

from circuits.months import in_words
from circuits.present_value import present_value
from common.money import dollars, to_cents
from tariffs.services import Service, months_of, plan_name

Piece = tuple[Fraction, str]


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


@dataclass(frozen=True)
class TerminationCharge:
    cents: int
    working: str


def termination_charge(leaving: EarlyTermination) -> TerminationCharge:
    pieces = [piece for piece in (*_minimum(leaving), *_term(leaving), *_financing(leaving)) if piece[0] > 0]
    working = "\n".join(f"{words} = {_dollars(amount)}" for amount, words in pieces)
    return TerminationCharge(
        to_cents(sum(amount for amount, _ in pieces)), working or "No minimum or term remains"
    )


def _dollars(amount: Fraction) -> str:
    return dollars(to_cents(amount))


def _minimum(leaving: EarlyTermination) -> Iterator[Piece]:
    service, plan = leaving.service, leaving.plan
    minimum = service.minimum_on(plan)
    if (left := minimum - leaving.served) <= 0 or (service.exit_covers_minimum and not leaving.is_free):
        return
    bands = service.bands.get(plan)
    monthly = leaving.monthly_on(plan if not bands or bands[0].minimum_at is None else bands[0].minimum_at)
    amount, words = left * monthly, f"The rest of the minimum: {in_words(left)} × {_dollars(monthly)}"
    if service.exit_covers_minimum:
        amount, words = amount * service.exit_percent / 100, f"{words} × {service.exit_percent}%"
    if leaving.unrecovered_cost is not None and minimum > 1 and leaving.unrecovered_cost < amount:
        amount, words = leaving.unrecovered_cost, f"{words}, limited to the unrecovered cost less salvage"
    yield amount, words


def _term(leaving: EarlyTermination) -> Iterator[Piece]:
    service, plan, served = leaving.service, leaving.plan, leaving.served
    minimum = service.minimum_on(plan)
    term = months_of(plan) or (minimum if service.exit_covers_minimum else 0)
    if leaving.is_free or served >= term:
        return
    if plan in service.bands:
        yield from _band(leaving)
        return
    left, monthly = (
        term - (max(served, Fraction(minimum)) if service.exit_after_minimum else served),
        leaving.monthly_on(plan),
    )
    worth = monthly * (present_value(left) if service.exit_at_present_value else left)
    of_what = "the present value of " * service.exit_at_present_value
    yield (
        worth * service.exit_percent / 100,
        f"{service.exit_percent}% of {of_what}{in_words(left)} × {_dollars(monthly)}",
    )


def _band(leaving: EarlyTermination) -> Iterator[Piece]:
    band = next(band for band in leaving.service.bands[leaving.plan] if ceil(leaving.served) <= band.through)
    if band.repays_installation:
        yield leaving.waived_installation, "The installation that the term had waived"
    if band.dearer is not None and band.cheaper is not None:
        dearer, cheaper = leaving.monthly_on(band.dearer), leaving.monthly_on(band.cheaper)
        gap = f"({_dollars(dearer)} {plan_name(band.dearer)} − {_dollars(cheaper)} on the {plan_name(band.cheaper)})"
        yield (dearer - cheaper) * leaving.served, f"{in_words(leaving.served)} served × {gap}"


def _financing(leaving: EarlyTermination) -> Iterator[Piece]:
    if leaving.financed_payment and (left := months_of(leaving.plan) - leaving.served) > 0:
        words = f"The present value of {in_words(left)} × {_dollars(leaving.financed_payment)} of financed installation"
        yield leaving.financed_payment * present_value(left), words
