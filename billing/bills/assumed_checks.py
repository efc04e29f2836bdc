"""Warns a draft when calls have arrived from an office that was said not to measure."""

from collections.abc import Iterator

from billing.bills.drafts import Draft
from billing.bills.rated_inputs import RatedInputs
from billing.rating.workings import Workings
from common.dates import format_date


def replaced_by_calls(draft: Draft) -> Iterator[str]:
    for rating in draft.ratings:
        if not rating.inputs or not rating.inputs["assumed"]["assumptions"]:
            continue
        billed = set()
        for group in Workings.from_json(rating.workings).groups:
            if any(calls.assumed for calls in group.sums):
                billed.add((group.trunk_group, group.end_office, group.direction))
        ways = {one.way for one in RatedInputs.from_json(rating.inputs).assumed.assumptions}
        for trunk_group, end_office, direction in sorted(ways - billed):
            yield (
                f"Trunk group {trunk_group} has {direction} calls at {end_office} in the period through "
                f"{format_date(rating.period)}, so they are billed in place of its assumed minutes. If the office "
                "now measures, give the assumed minutes a last day. If not, exclude the calls."
            )
