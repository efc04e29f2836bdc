"""Says in words why a period was rated again."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

from billing.bills.basis import routes_digest
from billing.bills.inputs import Inputs
from billing.rating.basis import Basis
from common.numbers import format_count
from usage.models import Import


def describe_causes(inputs: Inputs, before: Basis | Mapping[str, Any], now: Basis | Mapping[str, Any]) -> str:
    """The two bases are of the same version."""
    before = Basis.from_json(before)
    now = Basis.from_json(now)
    causes = [*_changed_calls(before, now), *_changed_rulings(inputs, before, now)]
    if before.rates != now.rates:
        causes.append("a corrected rate")
    # Compared on the same trunks and offices as before, since new calls may bring new ones.
    if routes_digest(inputs, before.ways, version=before.version) != before.routes:
        causes.append("a corrected route")
    if before.services != now.services:
        causes.append("a change to a circuit, a one-time charge or their prices")
    if before.first_day != now.first_day:
        causes.append("a corrected opening date")
    return "; ".join(causes) or "call records that were counted again"


def _changed_calls(before: Basis, now: Basis) -> Iterator[str]:
    """File names stay off the bill, since one file can hold several carriers' calls."""
    gone = Import.objects.filter(pk__in=before.files.keys() - now.files.keys())
    withdrawn = {str(pk) for pk in gone.filter(state=Import.State.WITHDRAWN).values_list("pk", flat=True)}
    added = moved = 0
    for file in before.files.keys() | now.files.keys():
        change = _calls_from(file, now) - _calls_from(file, before)
        if change > 0:
            added += change
        elif file not in withdrawn:
            moved -= change

    if added:
        yield format_count(added, "late call record")
    elif now.files.keys() - before.files.keys():
        yield "minutes that were reported late"
    if withdrawn:
        yield "a withdrawn call file"
    if moved:
        yield f"{format_count(moved, 'call')} found not to belong to this account"


def _calls_from(file: str, basis: Basis) -> int:
    return basis.files[file].calls if file in basis.files else 0


def _changed_rulings(inputs: Inputs, before: Basis, now: Basis) -> Iterator[str]:
    for ruling in inputs.history.rulings:
        old_last_day = before.rulings.get(str(ruling.id), date.min)
        new_last_day = now.rulings.get(str(ruling.id), date.min)
        if old_last_day == new_last_day:
            continue
        figure = "as unreported" if ruling.percent is None else f"{ruling.percent}%"
        name = f"override of {ruling.direction} {ruling.factor.upper()} {figure} ({ruling.reason})"
        if new_last_day < old_last_day:
            yield f"the end of the {name}"
        else:
            yield f"an {name}"
