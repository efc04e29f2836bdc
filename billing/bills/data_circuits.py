"""An account's circuits that bear data calls: as they are, as a period was rated on them, and what differs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

from billing.periods import Period
from billing.rating.data_calls import DataCircuit, PlanVersion
from circuits.models import Circuit, UsagePlan
from tariffs.data_usage import CIRCUIT_PLANS, OFFERS, Offer


def data_circuits_of(circuits: Sequence[Circuit]) -> list[DataCircuit]:
    bearing = [circuit for circuit in circuits if circuit.service in OFFERS]
    # A filter on no circuits runs no query.
    rows = UsagePlan.objects.filter(circuit__in=[circuit.pk for circuit in bearing]).prefetch_related(
        "versions"
    )
    plans = {plan.circuit_id: plan for plan in rows}
    found = []
    for circuit in bearing:
        offer = OFFERS[circuit.service]
        found.append(
            DataCircuit(
                id=circuit.pk,
                code=circuit.code,
                begins=circuit.begins,
                ends=circuit.ends,
                plans=tuple(_versions(plans[circuit.pk], offer)) if circuit.pk in plans else (),
                has_circuit_calls=bool(offer.circuit_plans),
                has_packet_calls=bool(offer.packet_plans),
            )
        )
    return found


def _versions(stored: UsagePlan, offer: Offer) -> Iterator[PlanVersion]:
    """A plan that the circuit's service does not have, since the service was corrected, counts as none."""
    for day in (date.min, *stored.change_days()):
        row = stored.on(day)
        code = row.circuit_plan or offer.usual_circuit_plan
        plan = CIRCUIT_PLANS[code] if code in offer.circuit_plans else None
        allowance = 0
        if plan:
            allowance = (row.allowance_minutes or 0) if plan.allowance_is_entered else plan.allowance_minutes
        yield PlanVersion(
            first_day=day,
            circuit_plan=code if plan else "",
            packet_plan=row.packet_plan if row.packet_plan in offer.packet_plans else "",
            local_prefixes=tuple(sorted(set(row.local_prefixes.replace("-", "").split()))),
            allowance_minutes=allowance,
        )


def as_they_bear_on(circuits: Sequence[DataCircuit], period: Period, last_day: date) -> list[DataCircuit]:
    """Without the versions of a plan that ended before the period, or that start after `last_day`."""
    trimmed = []
    for circuit in circuits:
        plans = []
        if circuit.plans:
            plans.append(replace(circuit.plan_on(period.first_day), first_day=date.min))
            plans += [plan for plan in circuit.plans if period.first_day < plan.first_day <= last_day]
        trimmed.append(replace(circuit, plans=tuple(plans)))
    return trimmed


def as_rated(rated: Sequence[DataCircuit], today: Sequence[DataCircuit]) -> list[DataCircuit]:
    """A circuit that had no plan had no calls. Today's plan prices them, so that they are a matter of calls alone."""
    planned = [circuit for circuit in rated if circuit.plans]
    ids = {circuit.id for circuit in planned}
    return planned + [replace(circuit, bears_monthly=False) for circuit in today if circuit.id not in ids]


def changed_plans(
    before: Sequence[DataCircuit], now: Sequence[DataCircuit]
) -> Iterator[tuple[DataCircuit, date]]:
    """Each circuit whose plan differs, with the first day on which it does."""
    earlier = {circuit.id: circuit for circuit in before}
    for new in now:
        old = earlier.get(new.id, replace(new, plans=()))
        for day in sorted({plan.first_day for plan in (*old.plans, *new.plans)}):
            if _terms_on(old, day) != _terms_on(new, day):
                yield new, day
                break


def _terms_on(circuit: DataCircuit, day: date) -> PlanVersion | None:
    return replace(circuit.plan_on(day), first_day=day) if circuit.plans else None
