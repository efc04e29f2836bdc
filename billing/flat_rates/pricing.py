"""Prices a circuit's parts on one day, split by jurisdiction."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.flat_rates.leaving import is_paid_off, removal_charge
from billing.flat_rates.parts import installation_charges, quantities_of
from billing.flat_rates.unpriced import check_installation_is_priced, missing_mile_rate
from billing.flat_rates.volume import LinesElsewhere, volume_of
from billing.rating.missing import MissingRate
from billing.rating.terms import Tariffs, Terms
from billing.rating.transport import MissingSetup, Network
from circuits.installation import (
    financing_term,
    has_first_unit_waived,
    is_installation_refunded,
    is_installed_free,
    is_waived_by_plan,
)
from circuits.models import Circuit
from circuits.months import in_words
from circuits.present_value import repayment_factor, table_factor
from circuits.schedules import Schedules, schedule_a_payment, schedule_b_plan, schedules_of
from circuits.termination import TerminationCharge
from circuits.units import Units, first_units, units_through
from common.dates import ONE_DAY
from common.money import dollars, from_cents, to_cents
from factors.history import FactorHistory
from factors.terms import FACILITY
from tariffs.plans import schedule_a_of, schedule_b_of
from tariffs.rate_book import DatedRate
from tariffs.services import EACH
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
class Payment:
    """A monthly payment on a sum, and how it was worked out."""

    amount: Decimal
    element: str
    working: str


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
    lines_elsewhere: Sequence[LinesElsewhere] = ()

    def monthly(
        self, circuit: Circuit, day: date, plan: str | None = None, *, quantity: int | None = None
    ) -> list[PricedPart]:
        """For the circuit's whole quantity on that day, unless one is given."""
        if plan is None:
            plan = circuit.plan_on(day)
        if quantity is None:
            quantity = circuit.on(day).charged_quantity
        if split_plan := schedule_b_plan(circuit, day):
            # Schedule B follows the tariff's revisions, even on a term whose rates were fixed.
            return self._recurring(circuit, day, schedule_b_of(split_plan), quantity=quantity, rates_day=day)
        elsewhere = self.lines_elsewhere if self.terms.has_full_catalog else None
        volume = volume_of(circuit, plan, day, self.circuits, elsewhere)
        fixed = circuit.rates_fixed_on(day) if plan else None
        return self._recurring(circuit, day, plan, quantity=quantity, rates_day=fixed or day, volume=volume)

    def monthly_total(
        self, circuit: Circuit, day: date, plan: str | None = None, *, quantity: int | None = None
    ) -> Fraction:
        return total(self.monthly(circuit, day, plan, quantity=quantity))

    def installation(self, circuit: Circuit, units: Units | None = None) -> list[PricedPart]:
        """What installing them costs, unless all of it is waived."""
        units = units or first_units(circuit)
        priced = []
        for element, quantity, words in installation_charges(circuit, units, self.circuits):
            priced += self._installation(circuit, element, units.installed, quantity, words)
        return priced

    def waived_installation(self, circuit: Circuit, units: Units) -> Fraction:
        """What the plan waived, and leaving it early may repay."""
        if is_waived_by_plan(circuit, units):
            return total(self.installation(circuit, units))
        if has_first_unit_waived(circuit, units, self.circuits):
            return total(
                self._installation(circuit, circuit.kind.installation_element, units.installed, 1, "1")
            )
        return Fraction(0)

    def schedule_a(self, circuit: Circuit, schedules: Schedules, units: Units) -> list[PricedPart]:
        """The whole sum, at the rates of the day that these units began to owe it."""
        day = schedules.start_for(units)
        plan = schedule_a_of(schedule_b_plan(circuit, day))
        rates_day = circuit.rates_fixed_on(day) or day
        return self._recurring(circuit, day, plan, quantity=units.quantity, rates_day=rates_day)

    def schedule_a_on(self, circuit: Circuit, day: date, units: Units) -> Payment | None:
        """The monthly payment of Schedule A, if one is running on that day."""
        schedules = schedules_of(circuit)
        if schedules is None or day < schedules.first_day or not schedules.payments.runs_on(day):
            return None
        months = schedules.months_for(units)
        if not months or is_paid_off(self, circuit, since=schedules.start_for(units), day=day):
            return None
        parts = self.schedule_a(circuit, schedules, units)
        if not parts:
            return None
        working = (
            f"{dollars(to_cents(total(parts)))} × {table_factor(months)}, the factor for {in_words(months)}"
        )
        return Payment(schedule_a_payment(total(parts), months), parts[0].element, working)

    def financed_payment(self, circuit: Circuit, units: Units | None = None) -> Decimal:
        units = units or first_units(circuit)
        term = financing_term(circuit, units)
        if term is None or is_installed_free(circuit, units) or is_installation_refunded(circuit, units):
            return Decimal(0)
        check_installation_is_priced(self, circuit, units)
        reduction_percent = circuit.kind.financed_reductions[term.plan]
        financed = total(self.installation(circuit, units)) * (100 - reduction_percent) / 100
        return from_cents(to_cents(financed, repayment_factor(term.months_left(units.installed))))

    def financed_payment_on(self, circuit: Circuit, day: date, all_units: Sequence[Units]) -> Decimal:
        """The monthly payments that are still running on that day."""
        payment = Decimal(0)
        for units in all_units:
            term = financing_term(circuit, units)
            if term and term.runs_on(day) and not is_paid_off(self, circuit, since=units.installed, day=day):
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
        return removal_charge(
            self, circuit, day, all_units, is_free=is_free, unrecovered_cost=unrecovered_cost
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

    def _parts(self, circuit: Circuit, plan: str, day: date) -> Sequence[str]:
        kind = circuit.kind
        if not kind.miles_are_optional:
            return kind.parts_on(plan)
        if self.terms.may_lack_mile_rate(circuit.installed) and missing_mile_rate(self, circuit, day):
            return (EACH,)
        return kind.parts if circuit.on(day).miles else (EACH,)

    def _recurring(
        self, circuit: Circuit, day: date, plan: str, *, quantity: int, rates_day: date, volume: int = 1
    ) -> list[PricedPart]:
        version = circuit.on(day)
        shares = self.shares(
            day, switched=circuit.kind.switched, with_voip=True, jurisdiction=version.jurisdiction
        )
        priced = []
        for charged in quantities_of(
            version, self._parts(circuit, plan, day), quantity, self.network.on(day)
        ):
            if charged.units:
                element = circuit.kind.element(charged.part, plan, version.speed)
                priced += self.price(element, rates_day, charged.units, charged.words, shares, volume=volume)
        return priced

    def _installation(
        self, circuit: Circuit, element: str, day: date, quantity: int, words: str
    ) -> list[PricedPart]:
        """Nothing if neither tariff has such a charge. If only one has it, the other's rate is missing setup."""
        shares = self.shares(day, switched=circuit.kind.switched, jurisdiction=circuit.on(day).jurisdiction)
        tariffs = self.tariffs.on(day)
        if not any(tariffs.book(rated_as).find(element, day) for rated_as in shares):
            return []
        return self.price(element, day, Decimal(quantity), words, shares)
