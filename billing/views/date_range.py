"""A list page that is limited to a range of dates, or is as of one."""

from datetime import date
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http.response import HttpResponseBase

from common.form_fields import DateField
from common.pages.lists import Link, list_page
from customers.access import (
    Request,
    accounts_for,
    companies_for,
)
from customers.models import Account


class ReportForm(forms.Form):
    """A report's dates and company, from the query string."""

    def __init__(self, request: Request, *, defaults: dict[str, Any], by_company: bool) -> None:
        data = dict(defaults)
        for name, value in request.GET.items():
            if value:
                data[name] = value
        super().__init__(data)
        for field in self.fields.values():
            field.widget.attrs["class"] = "form-control"
        if by_company:
            company = forms.ModelChoiceField(
                companies_for(request.user), required=False, empty_label="All", label="for"
            )
            company.widget.attrs["class"] = "form-select"
            self.fields["company"] = company
        self.is_valid()
        self._accounts = accounts_for(request.user)

    def accounts(self) -> QuerySet[Account]:
        company = self.cleaned_data.get("company")
        if company:
            return self._accounts.filter(company=company)
        return self._accounts


class RangeForm(ReportForm):
    first = DateField(label="From", required=False)
    last = DateField(label="through", required=False)

    def __init__(self, request: Request, *, first: date, last: date, by_company: bool = True) -> None:
        """`first` and `last` stand in for a date that is empty or cannot be read."""
        super().__init__(request, defaults={"first": first, "last": last}, by_company=by_company)
        self.first_day: date = self.cleaned_data.get("first") or first
        self.last_day: date = self.cleaned_data.get("last") or last


class AsOfForm(ReportForm):
    as_of = DateField(label="As of", required=False)

    def __init__(self, request: Request, *, today: date) -> None:
        super().__init__(request, defaults={"as_of": today}, by_company=request.user.is_staff)
        day = self.cleaned_data.get("as_of") or today
        if day > today:
            self.add_error("as_of", "That day has not come yet, so this is as of today.")
        # None means today.
        self.past_day: date | None = day if day < today else None


def date_range_page(request: Request, form: RangeForm, *, parent: Link, **page: Any) -> HttpResponseBase:
    context = {"range_form": form, "parent": parent}
    return list_page(request, template="billing/ranged_list.html", context=context, **page)
