"""Revenue on other rates and factors."""

from collections import Counter
from typing import Any

from django.http import FileResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render

from billing.reports.forecast import Forecast, forecast_revenue
from billing.views.forecast_forms import ScenarioForm
from common.charts import stacked_bars
from common.clock import today
from common.errors import Refusal
from common.money import dollars, from_cents
from common.pages.forms import posted_data
from common.tables.export import table_download
from customers.access import Request, accounts_for, companies_for, staff_only

# A name, and its cents as filed, as tried, and the change.
Compared = tuple[str, int, int, int]


@staff_only()
def forecast_page(request: Request) -> HttpResponseBase:
    user, now = request.user, today()
    form = ScenarioForm(
        companies=companies_for(user), accounts=accounts_for(user), today=now, **posted_data(request)
    )
    page: dict[str, Any] = {"form": form}
    if form.is_valid():
        try:
            outlook = forecast_revenue(
                form.accounts(), form.scenario(), first_month=form.cleaned_data["first_month"], today=now
            )
        except Refusal as refusal:
            for cause in refusal.causes:
                form.add_error(None, cause)
        else:
            if "export" in request.POST:
                return _download(_compared(outlook))
            page |= {**_results(outlook), "tried": form.in_words()}
    return render(request, "billing/forecast.html", page)


def _compared(outlook: Forecast) -> dict[str, list[Compared]]:
    def rows(old: Counter[Any], new: Counter[Any], names: dict[Any, str] | None = None) -> list[Compared]:
        names = names or {key: key for key, _ in Counter({**new, **old}).most_common()}
        return [(name, old[key], new[key], new[key] - old[key]) for key, name in names.items()]

    filed, tried = outlook.as_filed, outlook.tried
    return {
        "Month": rows(filed.by_month, tried.by_month, {month: f"{month:%b %Y}" for month in outlook.months}),
        "Carrier": rows(filed.by_carrier, tried.by_carrier),
        "Element": rows(filed.by_element, tried.by_element),
    }


def _results(outlook: Forecast) -> dict[str, Any]:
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
