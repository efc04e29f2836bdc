"""The statuses that lists filter by, for records that store none."""

from collections.abc import Collection
from datetime import date
from enum import StrEnum
from typing import Any

from django.db.models import F, Q, QuerySet
from django.db.models.functions import Coalesce

from audits.models import Case, Stage
from billing.reports.payment_status import payment_status_of
from common.clock import today
from customers.models import Account
from factors.lookups import histories_of
from factors.models import Report
from factors.statuses import FactorStatus, factor_status


class AccountStatus(StrEnum):
    OPEN = "open"
    CLOSED = "closed"


class BillStatus(StrEnum):
    DUE = "due"
    OVERDUE = "overdue"
    DISPUTED = "disputed"
    PAID = "paid"
    NOTHING_DUE = "nothing_due"
    VOID = "void"


class CaseStatus(StrEnum):
    OPEN = "open"
    OVERDUE = "overdue"
    CLOSED = "closed"


def account_status(account: Account) -> AccountStatus:
    if account.closed and account.closed < today(account.company.time_zone):
        return AccountStatus.CLOSED
    return AccountStatus.OPEN


def accounts_with(statuses: Collection[AccountStatus], accounts: QuerySet[Account]) -> QuerySet[Account]:
    return accounts.filter(pk__in=[account.pk for account in accounts if account_status(account) in statuses])


def bill_status(bill: Any) -> BillStatus:
    """For a bill from `with_payment_status`."""
    return BillStatus(payment_status_of(bill).lower().replace(" ", "_"))


def bills_with(statuses: Collection[BillStatus], bills: QuerySet[Any], *, today: date) -> QuerySet[Any]:
    """For bills from `with_payment_status`. There are too many to ask each for its status."""
    undisputed = Q(voided=False, in_dispute=False)
    settled = undisputed & Q(owed_cents=0)
    unpaid = undisputed & ~Q(owed_cents=0)
    was_owed = Q(total_cents__gt=-F("applied_earlier_cents"), written_off=False)
    conditions = {
        BillStatus.VOID: Q(voided=True),
        BillStatus.DISPUTED: Q(voided=False, in_dispute=True),
        BillStatus.PAID: settled & was_owed,
        BillStatus.NOTHING_DUE: settled & ~was_owed,
        BillStatus.OVERDUE: unpaid & Q(due_date__lt=today),
        BillStatus.DUE: unpaid & Q(due_date__gte=today),
    }
    wanted = Q()
    for status in set(statuses):
        wanted |= conditions[status]
    return bills.alias(owed_cents=Coalesce("unpaid_cents", 0)).filter(wanted)


def factors_with(statuses: Collection[FactorStatus], reports: QuerySet[Report]) -> QuerySet[Report]:
    histories = histories_of(report.account for report in reports)
    ids = []
    for report in reports:
        now = today(report.account.company.time_zone)
        if factor_status(report, histories[report.account_id], now) in statuses:
            ids.append(report.pk)
    return reports.filter(pk__in=ids)


def cases_with(statuses: Collection[CaseStatus], cases: QuerySet[Case]) -> QuerySet[Case]:
    """An overdue case is open too."""
    wanted = Q(pk__in=[])
    if CaseStatus.CLOSED in statuses:
        wanted |= Q(stage=Stage.CLOSED)
    if CaseStatus.OPEN in statuses:
        wanted |= ~Q(stage=Stage.CLOSED)
    if CaseStatus.OVERDUE in statuses:
        for case in cases.exclude(stage=Stage.CLOSED):
            if case.is_overdue(today(case.account.company.time_zone)):
                wanted |= Q(pk=case.pk)
    return cases.filter(wanted)
