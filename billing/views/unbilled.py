"""Usage since each account's last bill."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

import django_tables2 as tables
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render

from billing.bills.unbilled import UnbilledUsage, usage_so_far
from billing.models import Unbilled
from billing.rating.transport import MissingSetup
from billing.reports.past_unbilled import unbilled_as_of
from billing.schedule import next_period
from billing.views.date_range import AsOfForm
from common.clock import today
from common.dates import format_date
from common.pages import columns
from common.pages.lists import list_page
from customers.access import Request, account_or_404
from tariffs.elements import ELEMENT_NAMES
from tariffs.terms import RatedAs


@dataclass(frozen=True)
class _JurisdictionRow:
    name: str
    minutes: Decimal
    cents: int


class UnbilledTable(tables.Table):
    account = columns.Code(
        accessor="account__ban", verbose_name="BAN", linkify=lambda record: record.get_absolute_url()
    )
    cents = columns.Total()
    minutes = columns.Number()
    carrier = tables.Column(accessor="account__carrier_name")
    company = tables.Column(accessor="account__company__name", verbose_name="Company")
    first_day = columns.Day()
    last_day = columns.Day()


class PastUnbilledTable(tables.Table):
    """The columns of `UnbilledTable`, and then the jurisdictions that an accrual is posted to."""

    ban = columns.Code(
        verbose_name="BAN", linkify=lambda record: record.account.get_absolute_url(), footer="Total"
    )
    cents = columns.Total("Charges so far", default="Setup is missing")
    minutes = columns.Number()
    carrier = tables.Column()
    company = tables.Column(accessor="account__company__name", verbose_name="Company")
    first_day = columns.Day("From")
    last_day = columns.Day("Through")
    interstate_cents = columns.Total("Interstate")
    intrastate_cents = columns.Total("Intrastate")


def unbilled_list(request: Request) -> HttpResponseBase:
    form = AsOfForm(request, today=today())
    if form.past_day:
        return _past_unbilled_list(request, form, form.past_day)
    rows = Unbilled.objects.filter(account__in=form.accounts()).select_related("account__company")
    return list_page(
        request,
        title="Unbilled usage",
        intro="Usage since each account's last bill, as it was priced overnight. It is an estimate, and not yet owed.",
        rows=rows,
        table=UnbilledTable,
        search=("account__ban", "account__carrier_name", "account__company__name"),
        hidden_columns=("carrier",) if request.user.carrier_id else (),
        empty="No calls since the last bills.",
        template="billing/ranged_list.html",
        context={"range_form": form},
    )


def _past_unbilled_list(request: Request, form: AsOfForm, day: date) -> HttpResponseBase:
    return list_page(
        request,
        title=f"Unbilled usage as of {format_date(day)}",
        export_name=f"unbilled-usage-{day}",
        intro="Usage through that day, after each account's last bill dated by then. It is an estimate.",
        rows=unbilled_as_of(form.accounts(), day),
        table=PastUnbilledTable,
        hidden_columns=("carrier",) if request.user.carrier_id else (),
        empty="No calls were unbilled on that day.",
        template="billing/ranged_list.html",
        context={"range_form": form},
    )


def unbilled_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk)
    page: dict[str, Any] = {"account": account, "bill_date": next_period(account).bill_date}
    try:
        unbilled = usage_so_far(account, through=today(account.company.time_zone))
        if unbilled:
            page["unbilled"] = unbilled
            page["jurisdictions"] = _by_jurisdiction(unbilled)
            page["elements"] = _by_element(unbilled).most_common()
    except MissingSetup as missing:
        if request.user.is_staff:
            page["gaps"] = missing.causes
        else:
            page["gaps"] = ["The company's setup is incomplete."]
    return render(request, "billing/unbilled.html", page)


def _by_jurisdiction(unbilled: UnbilledUsage) -> list[_JurisdictionRow]:
    rows = []
    for rated_as, name in RatedAs.choices:
        minutes = sum((group.minutes[rated_as] for group in unbilled.groups), Decimal(0))
        cents = sum(line.cents for line in unbilled.lines if line.rated_as == rated_as)
        if rated_as == RatedAs.INTRASTATE:
            cents += unbilled.data_cents
        rows.append(_JurisdictionRow(str(name), minutes, cents))
    return rows


def _by_element(unbilled: UnbilledUsage) -> Counter[str]:
    cents: Counter[str] = Counter()
    for line in unbilled.lines:
        cents[ELEMENT_NAMES[line.element]] += line.cents
    for data_line in unbilled.data_lines:
        cents[data_line.element_name] += data_line.amount_cents
    return cents
