"""Warnings about a draft's corrections, so that none comes as a surprise."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Q

from billing.bills.drafts import Draft
from billing.ledger.bill_lines import late_lines
from billing.ledger.late_rates import late_rates_of
from billing.models import Bill, BillLine, DisputedLine, Kind, Posting
from billing.rating.terms import Terms
from common.dates import add_months, format_date
from common.money import dollars

Cause = BillLine.Cause
SETUP_CAUSES = (Cause.ROUTES, Cause.RATES, Cause.CIRCUITS, Cause.SETTINGS)


def correction_warnings(draft: Draft) -> Iterator[str]:
    last_bill = draft.bill.account.bills.first()
    if last_bill:
        yield from _edits_to_setup(draft, last_bill)
        yield from _correction_with_manual_credit(draft)
        yield from _outage_with_dispute(draft)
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
    corrected = 0
    late_events = 0
    for line in draft.lines:
        if causes.intersection([line.cause, *line.other_causes]):
            corrected += line.amount_cents
        elif _is_late_event(line, draft):
            late_events += line.amount_cents
    amounts = dollars(corrected)
    if late_events:
        amounts += f", and adds {dollars(late_events)} of their one-time charges and credits,"
    reasons = "; ".join(dict.fromkeys(change.words for change in edits))
    warning = f"It corrects earlier bills by {amounts} after an edit to setup: {reasons}."
    if any(change.first_day == date.min and change.cause != Cause.SETTINGS for change in edits):
        warning += " If an edit was a change from a date, give it that date in Setup."
    yield warning


def _is_late_event(line: BillLine, draft: Draft) -> bool:
    return line.period < draft.bill.bill_date and line.kind in (Kind.ONE_TIME, Kind.CREDIT)


def _outage_with_dispute(draft: Draft) -> Iterator[str]:
    """An outage credit is a charge of its own, so it is not matched against a dispute of the monthly charge."""
    credits = [line for line in draft.lines if line.kind == Kind.CREDIT and line.circuit]
    for credit in credits:
        items = DisputedLine.objects.filter(
            Q(dispute__resolved=None) | Q(credited_cents__gt=0),
            dispute__account=draft.bill.account,
            line__circuit=credit.circuit,
            line__kind=Kind.MONTHLY,
            line__period__gte=add_months(credit.period, -1),
        )
        item = items.select_related("dispute").first()
        if item:
            yield (
                f"It credits {dollars(-credit.amount_cents)} on circuit {credit.circuit}, whose monthly charge is "
                f"also in dispute {item.dispute.number}. Check that the two are not for the same outage."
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
        reason = "for a payment, dispute or late rate entered since, or under release 1.1's rules"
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
