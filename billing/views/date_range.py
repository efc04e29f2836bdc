"""A list page that is limited to a range of dates."""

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


class RangeForm(forms.Form):
    first = DateField(label="From", required=False)
    last = DateField(label="through", required=False)

    def __init__(self, request: Request, *, first: date, last: date, by_company: bool = True) -> None:
        """`first` and `last` stand in for a date that is empty or cannot be read."""
        data: dict[str, Any] = {"first": first, "last": last}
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
        self.first_day: date = self.cleaned_data.get("first") or first
        self.last_day: date = self.cleaned_data.get("last") or last
        self._accounts = accounts_for(request.user)

    def accounts(self) -> QuerySet[Account]:
        company = self.cleaned_data.get("company")
        if company:
            return self._accounts.filter(company=company)
        return self._accounts


def date_range_page(request: Request, form: RangeForm, *, parent: Link, **page: Any) -> HttpResponseBase:
    context = {"range_form": form, "parent": parent}
    return list_page(request, template="billing/ranged_list.html", context=context, **page)
