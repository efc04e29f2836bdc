"""Prices a circuit's parts on one day, split by jurisdiction."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import ceil

from billing.rating.terms import Tariffs, Terms
from billing.rating.transport import MissingSetup, Network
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
        plan = circuit.plan_on(day) if plan is None else plan
        shares, volume = (
            self.shares(day, switched=circuit.kind.switched, with_voip=True),
            self._volume(circuit, plan, day),
        )
        return [
            priced
            for part, units, words in self._parts(circuit)
            if units
            for priced in self.price(
                circuit.kind.element(part, plan), day, units, words, shares, volume=volume
            )
        ]

    def installation(self, circuit: Circuit) -> list[PricedPart]:
        """Nothing if neither tariff has such a charge. If one has, the other's lack of it is a gap."""
        element, day = circuit.kind.installation_element, circuit.installed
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
        financed = (
            total(self.installation(circuit)) * (100 - circuit.kind.financed_reductions[circuit.plan]) / 100
        )
        return from_cents(to_cents(financed, repayment_factor(months_of(circuit.plan))))

    def leaving(self, circuit: Circuit, day: date) -> TerminationCharge:
        """What it costs to disconnect on the day, at the rates of the day before."""
        last_day, service = max(day - ONE_DAY, circuit.installed), circuit.kind
        capped = (
            circuit.account.company.rules.exit_is_capped_by_cost and circuit.unrecovered_cents is not None
        )
        was_free = circuit.plan in service.installation_free_on and not circuit.waiver
        return termination_charge(
            EarlyTermination(
                service=service,
                plan=circuit.plan,
                served=months_between(circuit.installed, day),
                monthly_on=lambda plan: total(self.monthly(circuit, last_day, plan)),
                financed_payment=Fraction(self.financed_payment(circuit)),
                waived_installation=total(self.installation(circuit)) if was_free else Fraction(0),
                is_free=bool(circuit.free_exit),
                unrecovered_cost=Fraction(circuit.unrecovered_cents or 0, 100) if capped else None,
            )
        )

    def shares(self, day: date, *, switched: bool, with_voip: bool = False) -> dict[str, Decimal]:
        if not switched:
            return WHOLLY_INTRASTATE
        factors = self.terms.factors(FACILITY, day, self.history)
        within_state = 1 - factors.interstate_share
        voip = within_state * factors.voip_share if with_voip else Decimal(0)
        shares = zip(RatedAs.values, (factors.interstate_share, within_state - voip, voip), strict=True)
        return {rated_as: share for rated_as, share in shares if share}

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
        priced, gaps = [], []
        for rated_as, share in shares.items():
            book = self.tariffs.book(rated_as)
            if (rate := book.find(element, day, quantity=volume)) is None:
                gaps.append(f"Add a rate for {element} to the tariff {book.tariff}, in force on {day}.")
            elif rate.rate:
                priced.append(PricedPart(element, rated_as, units, words, share, rate, book.tariff))
        if gaps:
            raise MissingSetup(*dict.fromkeys(gaps))
        return priced

    def _parts(self, circuit: Circuit) -> Iterator[tuple[str, Decimal, str]]:
        """Each part of the service, with how many of it are charged, in figures and in words."""
        count = Decimal(circuit.quantity)
        times = f"{circuit.quantity} × " * (circuit.quantity > 1)
        ends = [office.clli for office in (circuit.from_office, circuit.to_office) if office]
        segment = self.network.segment(*ends) if len(ends) == 2 else None
        miles = circuit.miles if circuit.miles is not None else Decimal(segment.miles if segment else 0)
        for part in circuit.kind.parts:
            if part == "mile" and miles:
                percent = (
                    circuit.billing_percent
                    if circuit.billing_percent is not None
                    else segment.percent
                    if segment
                    else Decimal(100)
                )
                if percent is None:
                    assert segment
                    raise MissingSetup(self.network.percentage_gap(segment))
                yield (
                    part,
                    count * ceil(miles) * percent / 100,
                    f"{times}{format_count(ceil(miles), 'mile')} × {format_decimal(percent)}%",
                )
            elif part == "half_mile":
                yield part, count * ceil(2 * miles), f"{times}{format_count(ceil(2 * miles), 'half mile')}"
            elif part == "termination" and segment and miles:
                yield (
                    part,
                    count * segment.owned_ends,
                    f"{times}{format_count(segment.owned_ends, 'termination')}",
                )
            elif part == "each":
                yield part, count, str(circuit.quantity)

    def _volume(self, circuit: Circuit, plan: str, day: date) -> int:
        """How many circuits count toward this one's volume rate."""
        alike = [
            other for other in self.circuits if other.service == circuit.service and other.in_service(day)
        ]
        if plan.startswith("volume"):
            return max(sum(other.quantity for other in alike), 1)
        monthly = sum(other.quantity for other in alike if other.plan_on(day) == MONTH_TO_MONTH)
        least = circuit.kind.volume_from
        return monthly if least and plan == MONTH_TO_MONTH and monthly >= least else 1
