"""An account's assumed usage, with its outages."""

from datetime import date

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone

from billing.bills.assumed_credits import assumed_credits
from billing.bills.billed_periods import terms_today
from billing.bills.inputs import files_by_period, inputs_for
from billing.periods import Period
from billing.rating.terms import Terms
from billing.rating.transport import MissingSetup
from billing.views.circuits import credit_over_periods
from circuits.models import AssumedOutage, AssumedUsage
from circuits.outage_credits import Credit
from common.clock import today
from customers.access import Request, account_or_404, accounts_for, may_act_on
from customers.models import Role


def usage_or_404(request: Request, pk: int) -> AssumedUsage:
    return get_object_or_404(AssumedUsage, account__in=accounts_for(request.user, Role.BILLING), pk=pk)


def credit_for_assumed_outage(outage: AssumedOutage) -> Credit:
    """What it earns in all the periods that it spans. Raises MissingSetup."""
    if not outage.cause_earns_credit:
        return Credit(0, f"No credit: {outage.get_cause_display().lower()}")
    account = outage.account
    inputs = inputs_for(account)

    def credit_in(period: Period, day: date) -> Credit | None:
        bill = account.bills.filter(bill_date=period.bill_date).first()
        terms = terms_today(bill, Terms.from_json(bill.terms), inputs) if bill else inputs.usage_terms(period)
        measured = inputs.usage(period, files_by_period(account, [period])[period])
        for earned in assumed_credits(inputs, period, terms, measured):
            if earned.outage.id == outage.pk:
                return earned.credit
        return None

    credit = credit_over_periods(outage, credit_in)
    return credit if credit.working else Credit(0, "No credit: no assumed minutes are billed for those days")


def assumed_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk)
    now = today(account.company.time_zone)
    rows = []
    for usage in account.assumed_usage.select_related("route", "end_office").prefetch_related("versions"):
        first_day, last_day = usage.span
        starts = [first_day, *(day for day in usage.change_days() if first_day < day <= last_day)]
        row = {
            "usage": usage,
            "versions": [(day, usage.on(day)) for day in starts if day <= last_day],
            "last_day": None if last_day == date.max else last_day,
            "has_ended": last_day < now,
            "outages": [(outage, _credit_if_priced(outage)) for outage in usage.outages.all()],
        }
        rows.append(row)
    page = {"account": account, "rows": rows, "may_act": may_act_on(request.user, account)}
    with timezone.override(account.company.time_zone):
        return render(request, "billing/assumed_usage.html", page)


def _credit_if_priced(outage: AssumedOutage) -> Credit | None:
    try:
        return credit_for_assumed_outage(outage) if outage.cause else None
    except MissingSetup:
        return None
