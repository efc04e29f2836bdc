"""Which circuit a data call names, on each day."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

from circuits.models import Circuit, UsagePlan
from customers.trunk_groups import trunk_key
from tariffs.data_usage import OFFERS


class NamedCircuit(NamedTuple):
    """A circuit that goes by some ID or number, from the first day that it does until the first that it does not."""

    circuit: int
    account: int
    company: int
    time_zone: str
    begins: date
    ends: date

    def covers(self, day: date) -> bool:
        return self.begins <= day < self.ends


def circuits_by_name() -> dict[str, list[NamedCircuit]]:
    """Those that bear usage, by their IDs and their numbers, spelled as a stored call's are."""
    circuits = {}
    named = defaultdict(list)
    for row in Circuit.objects.filter(service__in=OFFERS).select_related("account__company").order_by("pk"):
        company = row.account.company
        # A closed account has a cause of its own for holding a call.
        ends = min(row.disconnected or date.max, row.assigned_away or date.max)
        circuits[row.pk] = NamedCircuit(
            row.pk, row.account_id, company.pk, company.time_zone, row.begins, ends
        )
        named[trunk_key(row.code)].append(circuits[row.pk])
    if circuits:
        plans = UsagePlan.objects.filter(circuit__service__in=OFFERS).order_by("pk")
        for plan in plans.prefetch_related("versions"):
            for number, days in _numbers_of(plan, circuits[plan.circuit_id]):
                named[number].append(days)
    return dict(named)


def _numbers_of(plan: UsagePlan, circuit: NamedCircuit) -> Iterator[tuple[str, NamedCircuit]]:
    changes = plan.change_days("numbers")
    for begins, ends in zip([date.min, *changes], [*changes, date.max], strict=True):
        days = circuit._replace(begins=max(begins, circuit.begins), ends=min(ends, circuit.ends))
        for number in plan.on(begins).numbers.split():
            yield trunk_key(number), days


def of_company(circuits: Iterable[NamedCircuit], company: int | None) -> list[NamedCircuit]:
    """None stands for every company."""
    return [circuit for circuit in circuits if company in (None, circuit.company)]
