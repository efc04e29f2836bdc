"""Warnings about a draft's corrections, so that none comes as a surprise."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Q

from billing.bills.drafts import Draft
from billing.ledger.bill_lines import late_lines
from billing.ledger.late_rates import late_rates_of
from billing.models import Bill, BillLine, Kind, Posting
from billing.rating.terms import Terms
from common.dates import format_date
from common.money import dollars

Cause = BillLine.Cause
SETUP_CAUSES = (Cause.ROUTES, Cause.RATES, Cause.CIRCUITS, Cause.SETTINGS)


def correction_warnings(draft: Draft) -> Iterator[str]:
    last_bill = draft.bill.account.bills.first()
    if last_bill:
        yield from _edits_to_setup(draft, last_bill)
        yield from _correction_with_manual_credit(draft)
        yield from _recalculated_late_charges(draft, last_bill)


def _edits_to_setup(draft: Draft, last_bill: Bill) -> Iterator[str]:
    """A change from after the last bill is routine, though it alters the monthly charges billed ahead."""
    edits = [
        change
        for change in draft.changes
        if change.cause in SETUP_CAUSES and change.first_day <= last_bill.bill_date
    ]
    if not edits:
        return
    causes = {change.cause for change in edits}
    cents = 0
    for line in draft.lines:
        is_late_event = line.period < draft.bill.bill_date and line.kind in (Kind.ONE_TIME, Kind.CREDIT)
        if is_late_event or causes.intersection([line.cause, *line.other_causes]):
            cents += line.amount_cents
    reasons = "; ".join(dict.fromkeys(change.words for change in edits))
    yield (
        f"It corrects earlier bills by {dollars(cents)} after an edit to setup: {reasons}. "
        "If the edit was a change from a date, give it that date in Setup."
    )


def _correction_with_manual_credit(draft: Draft) -> Iterator[str]:
    corrections = [
        line for line in draft.lines if line.period < draft.bill.bill_date and line.kind != Kind.LATE
    ]
    if not corrections:
        return
    manual_credits = draft.bill.account.ledger.standing().filter(kind=Posting.CREDIT)
    on_this_bill = Q(pk__in=[line.entry_id for line in draft.lines if line.entry_id])
    # One on an earlier bill may also have been for an error that is now being corrected.
    reduced_periods = [line.period for line in corrections if line.amount_cents < 0]
    since_the_error = Q(day__gte=min(reduced_periods, default=date.max))
    credit_cents = -manual_credits.filter(on_this_bill | since_the_error).cents()
    if credit_cents:
        yield (
            f"It carries corrections of {dollars(sum(line.amount_cents for line in corrections))}, and the "
            f"account also has a manual credit of {dollars(credit_cents)}. If they are for the same error, "
            "reverse the credit on the account's statement."
        )


def _recalculated_late_charges(draft: Draft, last_bill: Bill) -> Iterator[str]:
    account = draft.bill.account
    if Terms.from_json(last_bill.terms).undated is None:
        reason = "under this release's rules, or for payments entered since"
        lines = late_lines(account, last_bill.bill_date)
    elif account.company.change_days("late_daily_rate", "rules"):
        reason = "after an edit to setup: a late rate was dated back"
        rates = late_rates_of(account)
        printed_rates = dict(account.bills.values_list("bill_date", "late_daily_rate"))
        lines = late_lines(account, last_bill.bill_date)
        lines = [line for line in lines if rates.get(line.period) != printed_rates.get(line.period)]
    else:
        return
    cents = sum(line.amount_cents for line in lines)
    if cents:
        through = format_date(last_bill.bill_date)
        yield f"It changes the late charges already billed through {through} by {dollars(cents)}, {reason}."
