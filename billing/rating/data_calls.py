"""Counts a period's data calls in the units that their plans charge for. No rate is needed for that."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from functools import cached_property
from math import ceil
from typing import NamedTuple

from billing.periods import Period
from billing.rating.transport import MissingSetup
from circuits.months import in_words as months_in_words
from circuits.months import shares_of_a_month
from common.dates import ONE_DAY
from common.money import round_half_away
from tariffs.data_usage import CIRCUIT_PLANS, CLOCK, DAY, PACKET_PLANS, TOLL, CircuitPlan, PacketPlan
from usage.data_sums import INTERCOM, PERMANENT, DataSum

PACKETS_IN_A_KILOPACKET = 1000
TENTHS_IN_A_MINUTE = 600


@dataclass(frozen=True)
class PlanVersion:
    """A circuit's usage plan from a day on."""

    first_day: date
    circuit_plan: str = ""
    packet_plan: str = ""
    # As 603875.
    local_prefixes: tuple[str, ...] = ()
    # For a whole period.
    allowance_minutes: int = 0

    @cached_property
    def local(self) -> set[str]:
        """What `called_prefix` may be on a local call. One that was dialed with seven digits has only three."""
        return {INTERCOM, *self.local_prefixes, *(prefix[3:] for prefix in self.local_prefixes)}


@dataclass(frozen=True)
class DataCircuit:
    id: int
    code: str
    # The first day that is charged, and the first that is not.
    begins: date
    ends: date
    # Oldest first, from `date.min`. Empty if it has no usage plan.
    plans: tuple[PlanVersion, ...]
    # Whether all its calls are packet calls, or none is. Where it has both, a packet call is one with packets.
    has_circuit_calls: bool = True
    has_packet_calls: bool = False
    # False where it only prices calls, while a correction is split by cause.
    bears_monthly: bool = True

    def plan_on(self, day: date) -> PlanVersion:
        return self.plans[bisect_right(self.plans, day, key=lambda plan: plan.first_day) - 1]

    def days_among(self, first_day: date, last_day: date) -> tuple[date, date]:
        """The first is after the last if it is in service on none."""
        return max(first_day, self.begins), min(last_day, self.ends - ONE_DAY)


@dataclass(frozen=True)
class DataWorkings:
    """What a rating keeps so that its data calls can be counted again."""

    circuits: list[DataCircuit] = field(default_factory=list)
    by_calendar_month: bool = False


class Counted(NamedTuple):
    """What one daily sum adds to one charge. Calls inside an allowance add nothing, but are still behind it."""

    calls: DataSum
    # None for a charge on the whole account.
    circuit: DataCircuit | None
    element: str
    # In the element's unit.
    units: Fraction | int
    # How calls become units, in words.
    rule: str = ""
    # A discount, or -1 for a credit.
    multiplier: Fraction | int = 1
    is_by_the_second: bool = False
    # The figure of `calls` that the rule starts from, if its line should give the total.
    measure: str = ""


class Allowance(NamedTuple):
    first_day: date
    last_day: date
    minutes: Fraction
    months: Fraction


def count_data_calls(sums: Sequence[DataSum], workings: DataWorkings, period: Period) -> list[Counted]:
    """`sums` are in order of time, so what passes a limit is what came last. Raises MissingSetup."""
    circuits = {circuit.id: circuit for circuit in workings.circuits}
    meter = _Meter(period, workings.by_calendar_month)
    counted: list[Counted] = []
    for calls in sums:
        counted += meter.count(calls, circuits.get(calls.circuit_pk))
    if meter.missing:
        raise MissingSetup(*meter.missing.values())
    return counted


def allowances_of(
    circuit: DataCircuit, period: Period, *, by_calendar_month: bool = False
) -> list[Allowance]:
    """One for each run of days on one plan, prorated as its monthly price is."""
    first, last = circuit.days_among(period.first_day, period.bill_date)
    if first > last:
        return []

    def package_on(day: date) -> tuple[str, int]:
        return circuit.plan_on(day).circuit_plan, circuit.plan_on(day).allowance_minutes

    changes = [plan.first_day for plan in circuit.plans if first < plan.first_day <= last]
    starts = [first, *(day for day in changes if package_on(day) != package_on(day - ONE_DAY))]
    runs = list(zip(starts, [*(day - ONE_DAY for day in starts[1:]), last], strict=True))
    shares = shares_of_a_month(
        runs, (period.first_day, period.bill_date), by_calendar_month=by_calendar_month
    )
    return [
        Allowance(start, end, circuit.plan_on(start).allowance_minutes * months, months)
        for (start, end), months in zip(runs, shares, strict=True)
    ]


class _Meter:
    """Keeps the running totals of one account's period."""

    def __init__(self, period: Period, by_calendar_month: bool) -> None:
        self.period = period
        self.by_calendar_month = by_calendar_month
        self.totals: Counter[tuple[object, ...]] = Counter()
        self.allowances: dict[int, list[Allowance]] = {}
        # By circuit and column, so that each is named once.
        self.missing: dict[tuple[int, str], str] = {}

    def count(self, calls: DataSum, circuit: DataCircuit | None) -> Iterator[Counted]:
        if circuit is None:
            self.missing[0, ""] = (
                "Some data calls name a circuit that has changed. Tonight's run counts them again."
            )
            return
        if not circuit.plans:
            self.missing[circuit.id, ""] = (
                f"Add a usage plan for circuit {circuit.code}, which has data calls."
            )
            return
        version = circuit.plan_on(calls.day)
        plan = CIRCUIT_PLANS.get(version.circuit_plan)
        if plan and plan.intercom_is_free and calls.called_prefix == INTERCOM:
            return
        if circuit.has_packet_calls and (calls.packets or not circuit.has_circuit_calls):
            if version.packet_plan:
                yield from self._packet_calls(calls, circuit, PACKET_PLANS[version.packet_plan])
            else:
                self._lacks(circuit, "packet_plan", calls.day)
        elif plan is None:
            self._lacks(circuit, "circuit_plan", calls.day)
        elif plan.is_free:
            return
        elif not version.local_prefixes:
            self._lacks(circuit, "local_prefixes", calls.day)
        elif calls.called_prefix in version.local:
            yield from self._local_calls(calls, circuit, plan)
        else:
            yield from self._toll_calls(calls, circuit)

    def _lacks(self, circuit: DataCircuit, column: str, day: date) -> None:
        cause = f"Add the {column} to the usage plan of circuit {circuit.code}, in force on {day}."
        self.missing.setdefault((circuit.id, column), cause)

    def _add(self, amount: int, *key: object) -> tuple[int, int]:
        """The running total before and after."""
        self.totals[key] += amount
        return self.totals[key] - amount, self.totals[key]

    def _local_calls(self, calls: DataSum, circuit: DataCircuit, plan: CircuitPlan) -> Iterator[Counted]:
        multiplier: Fraction | int = 1
        if plan.discount_percent and CLOCK.is_local_discounted(calls.day, calls.hour):
            multiplier = Fraction(100 - plan.discount_percent, 100)
        if plan.local_setup:
            yield Counted(calls, circuit, plan.local_setup, calls.calls, multiplier=multiplier)
        minutes: Fraction | int = calls.whole_minutes
        rule = "Each call counts its minutes or part."
        measure = ""
        allowance = self._allowance(circuit, calls.day)
        if allowance and allowance.minutes:
            before, after = self._add(calls.whole_minutes, "local", circuit.id, allowance.first_day)
            minutes = _past(allowance.minutes, before, after)
            measure = "whole_minutes"
            rule += f" These are past the allowance of {_in_words(allowance)}."
        yield Counted(calls, circuit, plan.local_minute, minutes, rule, multiplier, measure=measure)

    def _allowance(self, circuit: DataCircuit, day: date) -> Allowance | None:
        if circuit.id not in self.allowances:
            found = allowances_of(circuit, self.period, by_calendar_month=self.by_calendar_month)
            self.allowances[circuit.id] = found
        return next(
            (one for one in self.allowances[circuit.id] if one.first_day <= day <= one.last_day), None
        )

    def _toll_calls(self, calls: DataSum, circuit: DataCircuit) -> Iterator[Counted]:
        period = CLOCK.toll_period(calls.day, calls.hour)
        yield Counted(calls, circuit, TOLL.message, calls.calls)
        minutes = Fraction(calls.whole_seconds, 60)
        yield Counted(calls, circuit, TOLL.minute[period], minutes, is_by_the_second=True)
        if period == DAY:
            before, after = self._add(calls.whole_seconds, "day", circuit.id)
            credited = Fraction(_past(TOLL.credit_after_minutes * 60, before, after), 60)
            rule = f"This credits those past the period's first {TOLL.credit_after_minutes:,} day minutes."
            yield Counted(
                calls,
                circuit,
                TOLL.credit,
                credited,
                rule,
                multiplier=-1,
                is_by_the_second=True,
                measure="whole_seconds",
            )

    def _packet_calls(self, calls: DataSum, circuit: DataCircuit, plan: PacketPlan) -> Iterator[Counted]:
        if plan.setup and calls.called_prefix != PERMANENT:
            yield Counted(calls, circuit, plan.setup[CLOCK.packet_period(calls.hour)], calls.calls)
        if plan.holding and calls.public_dial:
            yield Counted(
                calls, circuit, plan.holding, calls.whole_minutes, "Each call counts its minutes or part."
            )
        if plan.transaction:
            rule = "Each call's packets are rounded up to whole transactions."
            yield Counted(calls, circuit, plan.transaction, calls.transactions, rule, measure="packets")
        if plan.minute:
            # Taking the difference of two rounded totals rounds the period once, even if its rate changes.
            totals = self._add(calls.tenths, plan.minute, circuit.id)
            before, after = (round_half_away(Fraction(tenths, TENTHS_IN_A_MINUTE)) for tenths in totals)
            rule = "The period's seconds are rounded once, to the nearest minute."
            yield Counted(calls, circuit, plan.minute, after - before, rule, measure="tenths")
        if plan.transport:
            yield from self._transport(calls, plan)

    def _transport(self, calls: DataSum, plan: PacketPlan) -> Iterator[Counted]:
        totals = self._add(calls.packets, plan.transport)
        before, after = (ceil(Fraction(packets, PACKETS_IN_A_KILOPACKET)) for packets in totals)
        limit = plan.discount_after_kilopackets
        discounted = _past(limit, before, after)
        rule = "The account's packets for the period are rounded up to a whole thousand."
        yield Counted(calls, None, plan.transport, after - before - discounted, rule, measure="packets")
        yield Counted(
            calls, None, plan.discounted_transport, discounted, f"{rule} These are past {limit:,} thousand."
        )


def _past(limit: Fraction | int, before: int, after: int) -> Fraction | int:
    """How much of a rise in a total is past the limit."""
    return max(after, limit) - max(before, limit)


def _in_words(allowance: Allowance) -> str:
    whole = f"{round(allowance.minutes / allowance.months):,} minutes"
    if allowance.months == 1:
        return whole
    return f"{whole} × {months_in_words(allowance.months)}"
