"""How many lines count toward a circuit's volume rate."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from circuits.changes import changes_of
from circuits.models import Circuit
from customers.models import Account
from tariffs.services import MONTH_TO_MONTH


class LinesElsewhere(NamedTuple):
    """From this day the customer's other accounts in the state have this many more lines, or fewer."""

    service: str
    day: date
    change: int


def lines_elsewhere(account: Account, circuits: Sequence[Circuit]) -> list[LinesElsewhere]:
    """It runs no query for an account that has never had a volume plan."""
    services: set[str] = set()
    for circuit in circuits:
        has_volume_plan = circuit.volume or any(
            version.values.get("volume") for version in circuit.later_versions
        )
        if has_volume_plan and circuit.kind.volume_is_statewide:
            services.update(circuit.kind.volume_counts)
    if not services:
        return []
    others = Circuit.objects.filter(
        service__in=services,
        account__carrier=account.carrier_id,
        account__company__state=account.company.state,
    ).exclude(account=account)
    changes: Counter[tuple[str, date]] = Counter()
    for other in others.select_related("account").prefetch_related("versions"):
        count = 0
        for day in sorted(
            {other.begins, other.ends, *(change.day for change in changes_of(other))} - {date.max}
        ):
            new_count = other.on(day).quantity if other.in_service(day) else 0
            changes[other.service, day] += new_count - count
            count = new_count
    return [LinesElsewhere(*key, change) for key, change in sorted(changes.items()) if change]


def volume_of(
    circuit: Circuit,
    plan: str,
    day: date,
    circuits: Sequence[Circuit],
    elsewhere: Sequence[LinesElsewhere] | None,
) -> int:
    """With `elsewhere` None, only the account's own circuits of the same service count, as in release 1.0."""
    kind = circuit.kind
    is_volume_plan = plan.startswith("volume")
    if not is_volume_plan and not (kind.volume_from and plan == MONTH_TO_MONTH):
        return 1
    services = [circuit.service]
    if kind.volume_counts and not (is_volume_plan and elsewhere is None):
        services = list(kind.volume_counts)
    # A service that staff defined has no family, even if it has a shipped one's code.
    alike = [
        other
        for other in circuits
        if other.service in services and other.kind.family == kind.family and other.in_service(day)
    ]
    if is_volume_plan:
        count = sum(other.on(day).quantity for other in alike)
        count += sum(
            lines.change for lines in elsewhere or () if lines.service in services and lines.day <= day
        )
        return max(count, 1)
    count = sum(other.on(day).quantity for other in alike if other.plan_on(day) == MONTH_TO_MONTH)
    return count if count >= (kind.volume_from or 0) else 1
