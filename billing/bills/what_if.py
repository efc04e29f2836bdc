"""What bills would come to if something were different. Nothing here changes a bill."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from billing.bills.billed_periods import billed_periods, terms_today
from billing.bills.charges import charge_period
from billing.bills.corrections import correctable_bills, expired_bills
from billing.bills.inputs import files_by_period, inputs_for
from billing.models import Bill
from billing.rating.terms import Terms
from billing.rating.transport import MissingSetup
from billing.schedule import next_period, period_of
from common.dry_run import dry_run
from customers.models import Account
from factors.history import Figure, RulingFacts


@dataclass(frozen=True)
class Effect:
    bill: Bill
    before_cents: int
    after_cents: int

    @property
    def cents(self) -> int:
        return self.after_cents - self.before_cents


@dataclass(frozen=True)
class RulingPreview:
    effects: list[Effect]
    new_rulings: list[RulingFacts]
    ended_rulings: list[RulingFacts]
    # What it would post to the ledger, each in words and in cents.
    postings: list[tuple[str, int]]

    @property
    def cents(self) -> int:
        return sum(effect.cents for effect in self.effects)


def preview_rulings(account: Account, change: Callable[[], object]) -> RulingPreview:
    """Makes a change of rulings, sees what it does to each past bill, and undoes it."""
    before = inputs_for(account)
    with dry_run():
        posted = list(account.ledger.values_list("pk", flat=True))
        change()
        history = inputs_for(Account.objects.get(pk=account.pk)).history
        postings = list(account.ledger.exclude(pk__in=posted).values_list("description", "amount_cents"))
    after = replace(before, history=history)
    changed = [ruling for ruling in history.rulings if ruling not in before.history.rulings]
    bill_date = next_period(account).bill_date
    bills = correctable_bills(account, bill_date)
    if any(ruling.from_audit for ruling in changed):
        bills = expired_bills(account, bill_date) | bills
    files = files_by_period(account, list(bills))
    effects = []
    for billed in billed_periods(account, bills):
        if any(ruling.first_day <= billed.bill.service_through for ruling in changed):
            before_cents = billed.today(before, files[billed.period]).charges().total_cents
            after_cents = billed.today(after, files[billed.period]).charges().total_cents
            effects.append(Effect(billed.bill, before_cents, after_cents))
    known = {ruling.id for ruling in before.history.rulings}
    return RulingPreview(
        effects=[effect for effect in effects if effect.cents],
        new_rulings=[ruling for ruling in changed if ruling.id not in known],
        ended_rulings=[ruling for ruling in changed if ruling.id in known],
        postings=postings,
    )


class LastBill:
    """An account's last bill, ready to be tried on other factors."""

    def __init__(self, account: Account, bill: Bill) -> None:
        self.bill = bill
        self._inputs = inputs_for(account)
        self._period = period_of(bill, account)
        self._terms = terms_today(bill, Terms.from_json(bill.terms), self._inputs)
        self._files = files_by_period(account, [self._period])[self._period]

    @classmethod
    def of(cls, account: Account) -> "LastBill | None":
        bill = account.bills.order_by("-bill_date").first()
        return cls(account, bill) if bill else None

    def difference(
        self, percents: Mapping[str, int], *, instead_of: Mapping[str, int] | None = None
    ) -> int | None:
        """Both are keyed by `factors.history.key_of`. None if the other figures need a rate that is missing."""
        try:
            return self._cents(percents) - self._cents(instead_of or {})
        except MissingSetup:
            return None

    def _cents(self, percents: Mapping[str, int]) -> int:
        reports = dict(self._terms.reports)
        for key, percent in percents.items():
            reports[key] = Figure(percent, "")
        terms = replace(self._terms, reports=reports)
        return charge_period(self._inputs, self._period, terms, self._files).total_cents
