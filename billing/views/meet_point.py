"""The statement of what is owed to meet-point partners, and telling a carrier how a route is billed."""

from datetime import date

import django_tables2 as tables
from django import forms
from django.db.models import Q
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.urls import reverse

from billing.bills.meet_point_notices import tell_method
from billing.reports.partners import partner_items, partner_totals, partners_lines
from billing.views.account_form import account_form_page
from billing.views.date_range import RangeForm
from common.clock import today
from common.dates import add_months
from common.pages import columns
from common.pages.forms import posted_data
from common.pages.lists import Link, list_page
from customers.access import Request, account_or_404, accounts_for, staff_only
from customers.models import Role, Route, User


class PartnerTable(tables.Table):
    day = columns.Day(verbose_name="Date", footer="Total")
    partner = columns.Code(accessor="partner__ocn", verbose_name="Partner")
    bill = columns.Code(
        accessor="line__bill__number",
        verbose_name="Bill",
        linkify=lambda record: record.line.bill.get_absolute_url(),
    )
    position = columns.Number("Line", accessor="line__position")
    kind_name = tables.Column("Kind")
    end_office = columns.Code(accessor="line__end_office", verbose_name="End office")
    direction = tables.Column("Direction", accessor="line__direction")
    rated_as = tables.Column("Rated as", accessor="line__get_rated_as_display")
    element = tables.Column("Element", accessor="line__element_name")
    minutes = columns.Number("Minutes")
    cents = columns.Total("Owed")

    class Meta:
        orderable = False

    def render_direction(self, value: str) -> str:
        return value.capitalize()


def has_single_bills(user: User) -> bool:
    """A route whose method was corrected leaves its partners' lines behind."""
    single = Q(meet_point=Route.MeetPoint.SINGLE) | Q(versions__meet_point=Route.MeetPoint.SINGLE)
    routes = Route.objects.filter(single).values("account")
    billed = partners_lines().values("bill__account")
    return accounts_for(user).filter(Q(pk__in=routes) | Q(pk__in=billed)).exists()


@staff_only()
def partners_page(request: Request) -> HttpResponseBase:
    form = RangeForm(request, first=add_months(today().replace(day=1), -1), last=today())
    items = partner_items(form.accounts(), form.first_day, form.last_day)
    totals = partner_totals(items)
    chosen = request.GET.get("partner", "")
    if chosen:
        items = [item for item in items if item.partner.ocn == chosen]
    return list_page(
        request,
        title="Owed to partners",
        intro=(
            "What single meet-point bills charged for other companies, by the journal's dates. "
            "It is owed to them, and is not revenue."
        ),
        rows=items,
        table=PartnerTable,
        empty="Nothing was billed or credited for a partner in this range.",
        template="billing/partners.html",
        context={
            "parent": Link("Month end", reverse("month-end")),
            "range_form": form,
            "totals": [total for total in totals if chosen in ("", total.partner.ocn)],
            "partners": dict.fromkeys(total.partner for total in totals),
            "has_outage_credits": any(total.outage_credit for total in totals),
            "chosen": chosen,
        },
    )


class MethodForm(forms.Form):
    route = forms.ModelChoiceField(Route.objects.none(), label="Trunk group", empty_label=None)


@staff_only(Role.BILLING)
def method_letter_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk, Role.BILLING)
    now = today(account.company.time_zone)
    form = MethodForm(**posted_data(request), initial={"route": request.GET.get("route")})
    field = form.fields["route"]
    assert isinstance(field, forms.ModelChoiceField)
    field.queryset = account.routes.exclude(assigned_away__lte=now).prefetch_related("versions")
    field.label_from_instance = lambda obj: _describe(obj, now)  # type: ignore[method-assign]

    def act(route: Route) -> str:
        return f"Letter {tell_method(route, today=now).number} is issued."

    return account_form_page(
        request,
        account,
        form,
        act,
        title="Tell the meet-point method",
        intro=(
            "The letter says how the trunk group is billed now, and gives notice of each change that its route "
            "has from a later date. Enter the change in Setup first."
        ),
        submit="Issue the letter",
        sends_letter=True,
    )


def _describe(route: Route, day: date) -> str:
    return f"{route.trunk_group}: {route.on(day).billing_method}"
