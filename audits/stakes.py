"""The dollars at stake in a case: how far one bill moves between the filed figure and the likely other."""

from dataclasses import dataclass
from datetime import date

from audits.contested import previous_report
from audits.developed_piu import measured_piu
from audits.flags import with_outdated_flags
from audits.models import Case
from billing.bills.what_if import LastBill
from common.dates import format_date
from customers.models import Account
from factors.history import key_of
from factors.lookups import factors_on, history_of
from factors.terms import Factor


@dataclass(frozen=True)
class Stake:
    # None if it cannot be calculated yet.
    cents: int | None
    # What was compared, or why nothing could be.
    detail: str


def opening_stake(case: Case) -> Stake:
    """The figure that staff saw among the audit candidates, unless the carrier has filed since."""
    flags = case.account.flags.filter(factor=case.factor, direction=case.direction, stake_cents__gt=0)
    flag = flags.first()
    if flag and not with_outdated_flags(Account.objects.filter(pk=case.account_id)).exists():
        return Stake(flag.stake_cents, flag.detail)
    return _calculate(case, case.opened)


def stake_of(case: Case, today: date) -> Stake:
    """As kept when the case opened. One that was not known then is calculated now."""
    if case.stake_cents is None:
        return _calculate(case, today)
    return Stake(case.stake_cents, case.stake_detail)


def _calculate(case: Case, today: date) -> Stake:
    last_bill = LastBill.of(case.account)
    if last_bill is None:
        return Stake(None, "The account has no bill yet.")
    if case.report:
        percent = case.report.percent
    else:
        percent = factors_on(case.account, history_of(case.account), case.direction, today).piu.percent or 0

    if case.factor == Factor.PIU:
        measured = measured_piu(case.account, case.direction, today=today)
        if measured is None:
            return Stake(None, "No recent call shows its jurisdiction, so there is nothing to compare with.")
        other_percent = measured.percent
        other = f"the measured {measured.percent}%"
    elif previous := previous_report(case):
        other_percent = previous.percent
        other = f"the previous {previous.percent}%"
    else:
        other_percent = 0
        other = "no PVUC"

    key = key_of(case.factor, case.direction)
    cents = last_bill.difference({key: percent}, instead_of={key: other_percent})
    if cents is None:
        return Stake(None, f"A rate is missing for a bill on {other}.")
    return Stake(
        abs(cents), f"{percent}% against {other}, on the bill of {format_date(last_bill.bill.bill_date)}."
    )
