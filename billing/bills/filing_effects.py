"""What each change in a filing would have been worth on the account's last bill."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from billing.bills.charges import charge_period
from billing.bills.what_if import LastBill
from billing.models import Bill
from billing.rating.transport import MissingSetup
from factors.draft_filing import PlannedFigure, PlannedFiling
from factors.history import Figure, key_of
from factors.terms import FACILITY, Factor
from tariffs.terms import Direction

# Flat charges follow the first of these that has a figure.
_FOR_FLAT_CHARGES = (FACILITY, Direction.TERMINATING.value, Direction.ORIGINATING.value)


@dataclass(frozen=True)
class FilingEffect:
    bill: Bill
    # By `factors.history.key_of`.
    cents: Mapping[str, int]


class _LastBillByDirection(LastBill):
    def charges(self, percents: Mapping[str, int | None]) -> Counter[str]:
        """Cents by direction. The given figures beat any override that the bill had."""
        history = self._inputs.history
        rulings = [one for one in history.rulings if key_of(one.factor, one.direction) not in percents]
        inputs = replace(self._inputs, history=history.with_rulings(rulings))
        figures = {key: Figure(percent, "") for key, percent in percents.items()}
        terms = replace(self._terms, reports={**self._terms.reports, **figures})
        cents: Counter[str] = Counter()
        for line in charge_period(inputs, self._period, terms, self._files).lines:
            cents[line.direction or FACILITY] += line.amount_cents
        return cents


def effect_of(filing: PlannedFiling) -> FilingEffect | None:
    """None if nothing changes, there is no bill, or the new figures need a rate that is missing.

    The bill is rated on the figures in force, then with the new PIUs, then the new PVUCs too, and then the
    new WATS factors. Each difference is shared among the changes by direction.
    """
    if not filing.changes:
        return None
    bill = filing.account.bills.order_by("-bill_date").first()
    if bill is None:
        return None
    try:
        return FilingEffect(
            bill, _cents_by_change(_LastBillByDirection(filing.account, bill), filing.changes)
        )
    except MissingSetup:
        return None


def _cents_by_change(last: _LastBillByDirection, changes: Sequence[PlannedFigure]) -> dict[str, int]:
    percents = {key_of(change.box.factor, change.box.direction): change.box.in_force for change in changes}
    cents = dict.fromkeys(percents, 0)
    before = last.charges(percents)
    for factor in (Factor.PIU.value, Factor.PVUC.value, Factor.WATS.value):
        entries = [change.outcome.entry for change in changes if change.box.factor == factor]
        if not entries:
            continue
        for entry in entries:
            percents[key_of(factor, entry.direction)] = entry.percent
        after = last.charges(percents)
        changed = [entry.direction for entry in entries]
        for direction in before.keys() | after.keys():
            cause = direction if direction in changed else min(changed, key=_FOR_FLAT_CHARGES.index)
            cents[key_of(factor, cause)] += after[direction] - before[direction]
        before = after
    return cents
