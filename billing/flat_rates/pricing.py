"""Prices a circuit's parts on one day, split by jurisdiction."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import ceil

from billing.rating.terms import Tariffs, Terms
from billing.rating.transport import MissingSetup, Network, Segment
from circuits.models import Circuit
from circuits.months import months_between
from circuits.present_value import repayment_factor
from circuits.termination import EarlyTermination, TerminationCharge, termination_charge
from common.dates import ONE_DAY
from common.money import from_cents, to_cents
from common.numbers import format_count, format_decimal
from factors.history import FactorHistory
from factors.terms import FACILITY
from tariffs.rate_book import DatedRate
from tariffs.services import MONTH_TO_MONTH, months_of
from tariffs.terms import RatedAs

WHOLLY_INTRASTATE = {RatedAs.INTRASTATE.value: Decimal(1)}


@dataclass(frozen=True)
class PricedPart:
    element: str
    rated_as: str
    units: Decimal
    units_in_words: str
    share: Decimal
    rate: DatedRate
    tariff: str

    @property
    def dollars(self) -> Fraction:
        return Fraction(self.units) * Fraction(self.share) * Fraction(self.rate.rate)


@dataclass(frozen=True)
class _Quantity:
    """How many of one part of a service are charged."""

    part: str
    units: Decimal
    words: str


def total(priced: Sequence[PricedPart]) -> Fraction:
    return sum((part.dollars for part in priced), Fraction(0))


@dataclass(frozen=True)
class Pricer:
    tariffs: Tariffs
    network: Network
    history: FactorHistory
    terms: Terms
    # All of the account's, since volume rates go by how many there are.
    circuits: Sequence[Circuit]

    def monthly(self, circuit: Circuit, day: date, plan: str | None = None) -> list[PricedPart]:
        if plan is None:
            plan = circuit.plan_on(day)
        shares = self.shares(day, switched=circuit.kind.switched, with_voip=True)
        volume = self._volume(circuit, plan, day)
        priced = []
        for quantity in self._quantities(circuit):
            if quantity.units:
                element = circuit.kind.element(quantity.part, plan)
                priced += self.price(element, day, quantity.units, quantity.words, shares, volume=volume)
        return priced

    def installation(self, circuit: Circuit) -> list[PricedPart]:
        """Nothing if neither tariff has such a charge. If only one has it, the other's rate is missing setup."""
        element = circuit.kind.installation_element
        day = circuit.installed
        shares = self.shares(day, switched=circuit.kind.switched)
        if not any(self.tariffs.book(rated_as).find(element, day) for rated_as in shares):
            return []
        return self.price(element, day, Decimal(circuit.quantity), str(circuit.quantity), shares)

    def financed_payment(self, circuit: Circuit) -> Decimal:
        waived = (
            circuit.waiver or circuit.plan in circuit.kind.installation_free_on or circuit.missed_its_due_date
        )
        if not circuit.financed or waived:
            return Decimal(0)
        reduction_percent = circuit.kind.financed_reductions[circuit.plan]
        financed = total(self.installation(circuit)) * (100 - reduction_percent) / 100
        return from_cents(to_cents(financed, repayment_factor(months_of(circuit.plan))))

    def leaving(self, circuit: Circuit, day: date) -> TerminationCharge:
        """What it costs to disconnect on the day, at the rates of the day before."""
        last_day = max(day - ONE_DAY, circuit.installed)
        service = circuit.kind
        financed_payment = Fraction(self.financed_payment(circuit))
        waived_installation = Fraction(0)
        if circuit.plan in service.installation_free_on and not circuit.waiver:
            waived_installation = total(self.installation(circuit))
        unrecovered_cost = None
        if circuit.account.company.rules.exit_is_capped_by_cost and circuit.unrecovered_cents is not None:
            unrecovered_cost = Fraction(circuit.unrecovered_cents, 100)
        termination = EarlyTermination(
            service=service,
            plan=circuit.plan,
            served=months_between(circuit.installed, day),
            monthly_on=lambda plan: total(self.monthly(circuit, last_day, plan)),
            financed_payment=financed_payment,
            waived_installation=waived_installation,
            is_free=bool(circuit.free_exit),
            unrecovered_cost=unrecovered_cost,
        )
        return termination_charge(termination)

    def shares(self, day: date, *, switched: bool, with_voip: bool = False) -> dict[str, Decimal]:
        if not switched:
            return WHOLLY_INTRASTATE
        factors = self.terms.factors(FACILITY, day, self.history)
        within_state = 1 - factors.interstate_share
        voip = within_state * factors.voip_share if with_voip else Decimal(0)
        shares = {
            RatedAs.INTERSTATE.value: factors.interstate_share,
            RatedAs.INTRASTATE.value: within_state - voip,
            RatedAs.INTRASTATE_VOIP.value: voip,
        }
        return {rated_as: share for rated_as, share in shares.items() if share}

    def price(
        self,
        element: str,
        day: date,
        units: Decimal,
        words: str,
        shares: dict[str, Decimal],
        *,
        volume: int = 1,
    ) -> list[PricedPart]:
        priced = []
        missing = []
        for rated_as, share in shares.items():
            book = self.tariffs.book(rated_as)
            rate = book.find(element, day, quantity=volume)
            if rate is None:
                missing.append(f"Add a rate for {element} to the tariff {book.tariff}, in force on {day}.")
            elif rate.rate:
                part = PricedPart(
                    element=element,
                    rated_as=rated_as,
                    units=units,
                    units_in_words=words,
                    share=share,
                    rate=rate,
                    tariff=book.tariff,
                )
                priced.append(part)
        if missing:
            # Interstate and VoIP shares use one tariff, and would name the same rate twice.
            raise MissingSetup(*dict.fromkeys(missing))
        return priced

    def _quantities(self, circuit: Circuit) -> Iterator[_Quantity]:
        count = Decimal(circuit.quantity)
        times = f"{circuit.quantity} × " if circuit.quantity > 1 else ""
        segment = None
        if circuit.from_office and circuit.to_office:
            segment = self.network.segment(circuit.from_office.clli, circuit.to_office.clli)
        miles = circuit.miles
        if miles is None:
            miles = Decimal(segment.miles if segment else 0)
        for part in circuit.kind.parts:
            if part == "mile" and miles:
                whole_miles = ceil(miles)
                percent = self._billing_percent(circuit, segment)
                words = f"{times}{format_count(whole_miles, 'mile')} × {format_decimal(percent)}%"
                yield _Quantity(part, count * whole_miles * percent / 100, words)
            elif part == "half_mile":
                half_miles = ceil(2 * miles)
                words = f"{times}{format_count(half_miles, 'half mile')}"
                yield _Quantity(part, count * half_miles, words)
            elif part == "termination" and segment and miles:
                words = f"{times}{format_count(segment.owned_ends, 'termination')}"
                yield _Quantity(part, count * segment.owned_ends, words)
            elif part == "each":
                yield _Quantity(part, count, str(circuit.quantity))

    def _billing_percent(self, circuit: Circuit, segment: Segment | None) -> Decimal:
        if circuit.billing_percent is not None:
            return circuit.billing_percent
        if segment is None:
            return Decimal(100)
        if segment.percent is None:
            raise MissingSetup(self.network.percentage_gap(segment))
        return segment.percent

    def _volume(self, circuit: Circuit, plan: str, day: date) -> int:
        """How many circuits count toward this one's volume rate."""
        alike = [
            other for other in self.circuits if other.service == circuit.service and other.in_service(day)
        ]
        if plan.startswith("volume"):
            return max(sum(other.quantity for other in alike), 1)
        threshold = circuit.kind.volume_from
        if threshold and plan == MONTH_TO_MONTH:
            count = sum(other.quantity for other in alike if other.plan_on(day) == MONTH_TO_MONTH)
            if count >= threshold:
                return count
        return 1
