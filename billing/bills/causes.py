"""Says in words why a period was rated again."""

from collections.abc import Iterator
from typing import Any

from billing.bills.charges import routes_digest
from billing.bills.inputs import Inputs
from common.numbers import format_count
from usage.models import Import

Basis = dict[str, Any]


def describe_causes(inputs: Inputs, before: Basis, now: Basis) -> str:
    causes = [*_changed_calls(before, now), *_changed_rulings(inputs, before, now)]
    if before["rates"] != now["rates"]:
        causes.append("a corrected rate")
    # Compared on the same trunks and offices as before, since new calls may bring new ones.
    if routes_digest(inputs, before["ways"]) != before["routes"]:
        causes.append("a corrected route")
    if before["services"] != now["services"]:
        causes.append("a change to a circuit, a one-time charge or their prices")
    if before["first_day"] != now["first_day"]:
        causes.append("a corrected opening date")
    return "; ".join(causes) or "call records that were counted again"


def _changed_calls(before: Basis, now: Basis) -> Iterator[str]:
    """File names stay off the bill, since one file can hold several carriers' calls."""
    change = {
        file: now["files"].get(file, [0, 0, 0])[1] - before["files"].get(file, [0, 0, 0])[1]
        for file in {*before["files"], *now["files"]}
    }
    gone = before["files"].keys() - now["files"].keys()
    withdrawn = set(
        map(
            str, Import.objects.filter(pk__in=gone, state=Import.State.WITHDRAWN).values_list("pk", flat=True)
        )
    )
    if added := sum(count for count in change.values() if count > 0):
        yield format_count(added, "late call record")
    elif now["files"].keys() - before["files"].keys():
        yield "minutes that were reported late"
    if withdrawn:
        yield "a withdrawn call file"
    if moved := sum(-count for file, count in change.items() if count < 0 and file not in withdrawn):
        yield f"{format_count(moved, 'call')} found not to belong to this account"


def _changed_rulings(inputs: Inputs, before: Basis, now: Basis) -> Iterator[str]:
    for ruling in inputs.history.rulings:
        was, is_now = (basis["rulings"].get(str(ruling.id)) for basis in (before, now))
        if was != is_now:
            figure = "as unreported" if ruling.percent is None else f"{ruling.percent}%"
            named = f"ruling of {ruling.direction} {ruling.factor.upper()} {figure} ({ruling.reason})"
            yield f"the end of the {named}" if was and (is_now or "") < was else f"a {named}"
