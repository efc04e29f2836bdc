"""Prices a circuit's parts on one day, split by jurisdiction."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import ceil

from billing.rating.missing import MissingRate
from billing.rating.terms import Tariffs, Terms
from billing.rating.transport import MissingSetup, Network, Segment
from circuits.installation import (
    financing_term,
    is_installation_refunded,
    is_installed_free,
    is_waived_by_plan,
)
from circuits.models import Circuit
from circuits.months import months_between
from circuits.present_value import repayment_factor
from circuits.termination import EarlyTermination, TerminationCharge, combined_charge
from circuits.units import Units, first_units, units_through
from common.dates import ONE_DAY, format_date
from common.money import from_cents, to_cents
from common.numbers import format_count, format_decimal
from factors.history import FactorHistory
from factors.terms import FACILITY
from tariffs.rate_book import DatedRate
from tariffs.services import MONTH_TO_MONTH, Service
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


def _terminations(service: Service, segment: Segment | None, miles: Decimal) -> int:
    if segment is None:
        return 0 if service.is_transport else 1
    ends_no_miles = not miles and (service.is_transport or "mile" in service.parts)
    return 0 if ends_no_miles else segment.owned_ends


def total(priced: Sequence[PricedPart]) -> Fraction:
    return sum((part.dollars for part in priced), Fraction(0))


@dataclass(frozen=True)
class Pricer:
    """Give it stored circuits, not their versions. It finds each day's version, tariffs and offices itself."""

    tariffs: Tariffs
    network: Network
    history: FactorHistory
    terms: Terms
    # All of the account's, since volume rates go by how many there are.
    circuits: Sequence[Circuit]

    def monthly(
        self, circuit: Circuit, day: date, plan: str | None = None, *, quantity: int | None = None
    ) -> list[PricedPart]:
        """For the circuit's whole quantity on that day, unless one is given."""
        version = circuit.on(day)
        if plan is None:
            plan = circuit.plan_on(day)
        if quantity is None:
            quantity = version.quantity
        shares = self.shares(
            day, switched=circuit.kind.switched, with_voip=True, jurisdiction=version.jurisdiction
        )
        volume = self._volume(circuit, plan, day)
        priced = []
        for charged in self._quantities(version, quantity, self.network.on(day)):
            if charged.units:
                element = circuit.kind.element(charged.part, plan)
                priced += self.price(element, day, charged.units, charged.words, shares, volume=volume)
        return priced

    def installation(self, circuit: Circuit, units: Units | None = None) -> list[PricedPart]:
        """Nothing if neither tariff has such a charge. If only one has it, the other's rate is missing setup."""
        units = units or first_units(circuit)
        element = circuit.kind.installation_element
        day = units.installed
        shares = self.shares(day, switched=circuit.kind.switched, jurisdiction=circuit.on(day).jurisdiction)
        tariffs = self.tariffs.on(day)
        if not any(tariffs.book(rated_as).find(element, day) for rated_as in shares):
            return []
        return self.price(element, day, Decimal(units.quantity), str(units.quantity), shares)

    def financed_payment(self, circuit: Circuit, units: Units | None = None) -> Decimal:
        units = units or first_units(circuit)
        term = financing_term(circuit, units)
        if term is None or is_installed_free(circuit, units) or is_installation_refunded(circuit, units):
            return Decimal(0)
        reduction_percent = circuit.kind.financed_reductions[term.plan]
        financed = total(self.installation(circuit, units)) * (100 - reduction_percent) / 100
        return from_cents(to_cents(financed, repayment_factor(term.months_left(units.installed))))

    def financed_payment_on(self, circuit: Circuit, day: date, all_units: Sequence[Units]) -> Decimal:
        """The monthly payments that are still running on that day."""
        payment = Decimal(0)
        for units in all_units:
            term = financing_term(circuit, units)
            if term and term.runs_on(day):
                payment += self.financed_payment(circuit, units)
        return payment

    def units_through(self, circuit: Circuit, last_day: date) -> list[Units]:
        def liability(units: Units, day: date) -> int:
            try:
                return self.removing(circuit, day, [units]).cents
            except MissingSetup:
                # A change from before the first rates that were loaded must not hold every bill after it.
                return 0

        return units_through(circuit, last_day, liability)

    def units_in_place(self, circuit: Circuit, day: date) -> list[Units]:
        return [units for units in self.units_through(circuit, day) if units.is_in_place]

    def leaving(self, circuit: Circuit, day: date) -> TerminationCharge:
        """What it costs to disconnect on the day, at the rates of the day before."""
        in_place = self.units_in_place(circuit, day - ONE_DAY)
        settled_date = min(day, circuit.account.closed or date.max)
        rules = circuit.account.company.on(settled_date).rules
        unrecovered_cost = None
        if rules.exit_is_capped_by_cost and circuit.unrecovered_cents is not None:
            unrecovered_cost = Fraction(circuit.unrecovered_cents, 100)
        return self.removing(
            circuit, day, in_place, is_free=bool(circuit.free_exit), unrecovered_cost=unrecovered_cost
        )

    def removing(
        self,
        circuit: Circuit,
        day: date,
        all_units: Sequence[Units],
        *,
        is_free: bool = False,
        unrecovered_cost: Fraction | None = None,
    ) -> TerminationCharge:
        """What it costs to take these units away on the day, at the rates of the day before."""
        leavings = {units: self._termination(circuit, day, units) for units in all_units}
        months_owed = {units: units.quantity * leavings[units].months_left_of_minimum for units in all_units}
        labeled = {}
        for units, leaving in leavings.items():
            leaving = replace(leaving, is_free=is_free)
            if unrecovered_cost is not None and months_owed[units]:
                # The cost limits the minimums together, so each gets its share of it.
                share = months_owed[units] / sum(months_owed.values())
                leaving = replace(leaving, unrecovered_cost=unrecovered_cost * share)
            label = ""
            if len(all_units) > 1:
                label = f"{units.quantity} installed on {format_date(units.installed)}. "
            labeled[label] = leaving
        return combined_charge(labeled)

    def _termination(self, circuit: Circuit, day: date, units: Units) -> EarlyTermination:
        last_day = max(day - ONE_DAY, circuit.installed)
        term = circuit.term_on(last_day)
        financing = financing_term(circuit, units)
        waived_installation = Fraction(0)
        if is_waived_by_plan(circuit, units) and units.installed >= term.first_day:
            waived_installation = total(self.installation(circuit, units))
        return EarlyTermination(
            service=circuit.kind,
            plan=circuit.plan_on(last_day),
            served=months_between(max(units.installed, term.first_day), day),
            monthly_on=lambda plan: total(self.monthly(circuit, last_day, plan, quantity=units.quantity)),
            financed_payment=Fraction(self.financed_payment(circuit, units)),
            waived_installation=waived_installation,
            minimum_served=months_between(units.minimum_from, day),
            term_left=term.months_left(day),
            financing_left=financing.months_left(day) if financing else Fraction(0),
        )

    def shares(
        self,
        day: date,
        *,
        switched: bool,
        with_voip: bool = False,
        jurisdiction: str = "",
        trunk_group: str = "",
    ) -> dict[str, Decimal]:
        if not switched:
            return {jurisdiction: Decimal(1)} if jurisdiction else WHOLLY_INTRASTATE
        factors = self.terms.factors(FACILITY, day, self.history, trunk_group)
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
            book = self.tariffs.on(day).book(rated_as)
            rate = book.find(element, day, quantity=volume)
            if rate is None:
                missing.append(MissingRate(book.tariff, element, day))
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

    def _quantities(self, circuit: Circuit, quantity: int, network: Network) -> Iterator[_Quantity]:
        count = Decimal(quantity)
        times = f"{quantity} × " if quantity > 1 else ""
        segment = None
        if circuit.from_office and circuit.to_office:
            segment = network.segment(circuit.from_office.clli, circuit.to_office.clli)
        miles = circuit.miles
        if miles is None:
            miles = Decimal(segment.miles if segment else 0)
        for part in circuit.kind.parts:
            if part == "mile" and miles and not circuit.kind.miles_are_optional:
                whole_miles = ceil(miles)
                percent = self._billing_percent(circuit, segment)
                words = f"{times}{format_count(whole_miles, 'mile')} × {format_decimal(percent)}%"
                yield _Quantity(part, count * whole_miles * percent / 100, words)
            elif part == "half_mile":
                half_miles = ceil(2 * miles)
                words = f"{times}{format_count(half_miles, 'half mile')}"
                yield _Quantity(part, count * half_miles, words)
            elif part == "termination":
                ends = _terminations(circuit.kind, segment, miles)
                yield _Quantity(part, count * ends, f"{times}{format_count(ends, 'termination')}")
            elif part == "each":
                yield _Quantity(part, count, str(quantity))

    def _billing_percent(self, circuit: Circuit, segment: Segment | None) -> Decimal:
        if circuit.billing_percent is not None:
            return circuit.billing_percent
        if segment is None:
            return Decimal(100)
        if segment.percent is None:
            raise MissingSetup(self.network.missing_percentage(segment))
        return segment.percent

    def _volume(self, circuit: Circuit, plan: str, day: date) -> int:
        """How many circuits count toward this one's volume rate."""
        alike = [
            other for other in self.circuits if other.service == circuit.service and other.in_service(day)
        ]
        if plan.startswith("volume"):
            return max(sum(other.on(day).quantity for other in alike), 1)
        threshold = circuit.kind.volume_from
        if threshold and plan == MONTH_TO_MONTH:
            count = sum(other.on(day).quantity for other in alike if other.plan_on(day) == MONTH_TO_MONTH)
            if count >= threshold:
                return count
        return 1
