"""Unbilled usage, and revenue on other rates."""

from collections import Counter
from decimal import Decimal
from typing import Any

import django_tables2 as tables
from django.http import FileResponse, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render

from billing.models import Unbilled
from billing.outlook.forms import ScenarioForm
from billing.outlook.scenarios import Outlook, look_ahead
from billing.outlook.unbilled import SoFar, usage_so_far
from billing.rating.transport import Gap
from billing.schedule import next_period
from common.charts import stacked_bars
from common.clock import today
from common.errors import Refusal
from common.money import dollars, from_cents
from common.pages import columns
from common.pages.forms import sent
from common.pages.lists import list_page
from common.tables.export import table_download
from customers.access import Request, account_or_404, accounts_for, companies_for, staff_only
from tariffs.elements import ELEMENT_NAMES
from tariffs.terms import RatedAs

# A name, and its cents as filed, as tried, and the change.
Compared = tuple[str, int, int, int]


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
    except Gap as gap:
        page["gaps"] = gap.causes if request.user.is_staff else ["The company has more to set up."]
    return render(request, "billing/unbilled.html", page)


def _breakdown(so_far: SoFar) -> dict[str, Any]:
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


@staff_only()
def outlook_page(request: Request) -> HttpResponseBase:
    user, now = request.user, today()
    form = ScenarioForm(
        companies=companies_for(user), accounts=accounts_for(user), today=now, **sent(request)
    )
    page: dict[str, Any] = {"form": form}
    if form.is_valid():
        try:
            outlook = look_ahead(
                form.accounts(), form.scenario(), first_month=form.cleaned_data["first_month"], today=now
            )
        except Refusal as refusal:
            for cause in refusal.causes:
                form.add_error(None, cause)
        else:
            if "export" in request.POST:
                return _download(_compared(outlook))
            page |= {**_results(outlook), "tried": form.in_words()}
    return render(request, "billing/outlook.html", page)


def _compared(outlook: Outlook) -> dict[str, list[Compared]]:
    def rows(old: Counter[Any], new: Counter[Any], names: dict[Any, str] | None = None) -> list[Compared]:
        names = names or {key: key for key, _ in Counter({**new, **old}).most_common()}
        return [(name, old[key], new[key], new[key] - old[key]) for key, name in names.items()]

    filed, tried = outlook.as_filed, outlook.tried
    return {
        "Month": rows(filed.by_month, tried.by_month, {month: f"{month:%b %Y}" for month in outlook.months}),
        "Carrier": rows(filed.by_carrier, tried.by_carrier),
        "Element": rows(filed.by_element, tried.by_element),
    }


def _results(outlook: Outlook) -> dict[str, Any]:
    compared = _compared(outlook)
    months = compared["Month"]
    series = {"As tried": [row[2] for row in months], "Given up": [max(-row[3], 0) for row in months]}
    return {
        "tables": compared.items(),
        "totals": [sum(row[column] for row in months) for column in (1, 2, 3)],
        "chart": stacked_bars("Usage revenue by month", [row[0] for row in months], series, dollars),
        "months_with_calls": len(outlook.as_filed.by_month | outlook.tried.by_month),
        "gaps": list(outlook.gaps),
    }


def _download(compared: dict[str, list[Compared]]) -> FileResponse:
    rows = ([by, name, *map(from_cents, cents)] for by, table in compared.items() for name, *cents in table)
    return table_download(
        ["By", "Name", "As filed", "As tried", "Change"], rows, name="look-ahead", kind="xlsx"
    )
