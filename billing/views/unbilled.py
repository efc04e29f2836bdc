"""Usage since each account's last bill."""

from collections import Counter
from decimal import Decimal
from typing import Any

import django_tables2 as tables
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render

from billing.bills.unbilled import UnbilledUsage, usage_so_far
from billing.models import Unbilled
from billing.rating.transport import MissingSetup
from billing.schedule import next_period
from common.clock import today
from common.pages import columns
from common.pages.lists import list_page
from customers.access import Request, account_or_404, accounts_for
from tariffs.elements import ELEMENT_NAMES
from tariffs.terms import RatedAs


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


def unbilled_list(request: Request) -> HttpResponseBase:
    return list_page(
        request,
        title="Unbilled usage",
        intro="Usage since each account's last bill, as it was priced overnight. It is an estimate, and not yet owed.",
        rows=Unbilled.objects.filter(account__in=accounts_for(request.user)).select_related(
            "account__company"
        ),
        table=UnbilledTable,
        search=("account__ban", "account__carrier_name", "account__company__name"),
        hidden_columns=("carrier",) if request.user.carrier_id else (),
        empty="No calls since the last bills.",
    )


def unbilled_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk)
    page: dict[str, Any] = {"account": account, "bill_date": next_period(account).bill_date}
    try:
        if so_far := usage_so_far(account, through=today(account.company.time_zone)):
            page |= {"so_far": so_far, **_breakdown(so_far)}
    except MissingSetup as gap:
        page["gaps"] = gap.causes if request.user.is_staff else ["The company has more to set up."]
    return render(request, "billing/unbilled.html", page)


def _breakdown(so_far: UnbilledUsage) -> dict[str, Any]:
    elements = Counter[str]()
    for line in so_far.lines:
        elements[ELEMENT_NAMES[line.element]] += line.cents
    classes = [
        (
            name,
            sum((group.minutes[rated_as] for group in so_far.groups), Decimal(0)),
            sum(line.cents for line in so_far.lines if line.rated_as == rated_as),
        )
        for rated_as, name in RatedAs.choices
    ]
    return {"classes": classes, "elements": elements.most_common()}
