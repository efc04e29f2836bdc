"""Revenue on other rates and factors."""

from collections import Counter
from typing import Any, NamedTuple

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


class Compared(NamedTuple):
    """A month's, carrier's or element's revenue, in cents."""

    name: str
    filed: int
    tried: int
    change: int


@staff_only()
def forecast_page(request: Request) -> HttpResponseBase:
    user = request.user
    now = today()
    form = ScenarioForm(
        companies=companies_for(user), accounts=accounts_for(user), today=now, **posted_data(request)
    )
    page: dict[str, Any] = {"form": form}
    if form.is_valid():
        try:
            forecast = forecast_revenue(
                form.accounts(), form.scenario(), first_month=form.cleaned_data["first_month"], today=now
            )
        except Refusal as refusal:
            for cause in refusal.causes:
                form.add_error(None, cause)
        else:
            if "export" in request.POST:
                return _download(forecast)
            page.update(_results(forecast))
            page["scenario"] = form.in_words()
    return render(request, "billing/forecast.html", page)


def _compare(name: str, filed: int, tried: int) -> Compared:
    return Compared(name=name, filed=filed, tried=tried, change=tried - filed)


def _largest_first(filed: Counter[str], tried: Counter[str]) -> list[Compared]:
    """By revenue as filed, or by the scenario's for a name that only the scenario has."""
    sizes = Counter({**tried, **filed})
    return [_compare(name, filed[name], tried[name]) for name, _ in sizes.most_common()]


def _tables(forecast: Forecast) -> dict[str, list[Compared]]:
    filed = forecast.as_filed
    tried = forecast.tried
    months = []
    for month in forecast.months:
        months.append(_compare(f"{month:%b %Y}", filed.by_month[month], tried.by_month[month]))
    return {
        "Month": months,
        "Carrier": _largest_first(filed.by_carrier, tried.by_carrier),
        "Element": _largest_first(filed.by_element, tried.by_element),
    }


def _results(forecast: Forecast) -> dict[str, Any]:
    tables = _tables(forecast)
    months = tables["Month"]
    labels = [month.name for month in months]
    series = {
        "Scenario": [month.tried for month in months],
        "Revenue lost": [max(-month.change, 0) for month in months],
    }
    return {
        "tables": tables.items(),
        "totals": _compare("Total", forecast.as_filed.by_month.total(), forecast.tried.by_month.total()),
        "chart": stacked_bars("Usage revenue by month", labels, series, dollars),
        "months_with_calls": len(forecast.as_filed.by_month | forecast.tried.by_month),
        "gaps": list(forecast.gaps),
    }


def _download(forecast: Forecast) -> FileResponse:
    # Programs read this file, so its name and headings do not follow the page's wording.
    header = ["By", "Name", "As filed", "As tried", "Change"]
    rows = []
    for by, table in _tables(forecast).items():
        for row in table:
            rows.append([by, row.name, from_cents(row.filed), from_cents(row.tried), from_cents(row.change)])
    return table_download(header, rows, name="look-ahead", kind="xlsx")
