"""The audit candidates, and one account's factors beside what its calls show."""

from datetime import date

import django_tables2 as tables
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.urls import reverse

from audits.charts import factor_chart
from audits.flags import review_new_filings
from audits.models import Case, Flag, Stage
from audits.transitions import Option, new_case, options
from common.clock import today
from common.pages import columns
from common.pages.lists import choice_filter, list_page
from correspondence.models import Side
from customers.access import Request, account_or_404, accounts_for, may_act_on, staff_only
from customers.models import Account, User
from factors.forms import reportable_factors
from factors.lookups import history_of
from factors.terms import Factor
from tariffs.terms import Direction


class FlagTable(tables.Table):
    account = columns.Code(
        accessor="account__ban",
        verbose_name="BAN",
        linkify=lambda record: reverse("factor-review", args=[record.account_id]),
    )
    carrier = tables.Column(accessor="account__carrier_name")
    reason = columns.Code(verbose_name="Reason")
    direction = tables.Column()
    detail = tables.Column(orderable=False)
    stake_cents = columns.Money()

    export_headings = {"reason": "Why"}


def open_flags(user: User) -> QuerySet[Flag]:
    """The flags on factors that have no open case."""
    open_cases = Case.objects.exclude(stage=Stage.CLOSED).filter(
        account=OuterRef("account"), factor=OuterRef("factor"), direction=OuterRef("direction")
    )
    return Flag.objects.filter(~Exists(open_cases), account__in=accounts_for(user)).select_related("account")


@staff_only()
def flag_list(request: Request) -> HttpResponseBase:
    review_new_filings(accounts_for(request.user), today=today())
    return list_page(
        request,
        title="Audit candidates",
        export_name="whom-to-ask",
        intro="Factors worth questioning, ranked by how much the last bill would change "
        "with the previous or measured figure.",
        rows=open_flags(request.user),
        table=FlagTable,
        search=("account__ban", "account__carrier_name"),
        filters={"reason": choice_filter("reason", Flag.Reason.choices, "Any reason")},
        empty="No factor looks out of line.",
    )


@staff_only()
def review_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk)
    now = today(account.company.time_zone)
    review_new_filings(Account.objects.filter(pk=account.pk), today=now)
    side = Side.STAFF if may_act_on(request.user, account) else ""
    open_cases = {(case.factor, case.direction): case for case in account.cases.exclude(stage=Stage.CLOSED)}
    rows: list[tuple[Case, list[tuple[Option, str]]]] = []
    for factor, direction in reportable_factors(account, now):
        if case := open_cases.get((factor, direction)):
            rows.append((case, []))
            continue
        case = new_case(account, factor, direction, today=now)
        # A facility factor is optional, so it is shown only once one has been filed.
        if case.report or direction in Direction.values:
            rows.append((case, _opening_links(case, side, now)))
    history = history_of(account)
    charts = [factor_chart(account, history, Factor.PIU, direction, now) for direction in Direction.values]
    page = {"account": account, "rows": rows, "flags": account.flags.all(), "charts": charts}
    return render(request, "audits/review.html", page)


def _opening_links(case: Case, side: str, now: date) -> list[tuple[Option, str]]:
    """Each move that could open the case, with its URL."""
    links = []
    for option in options(case, side, now):
        url = reverse("open-case", args=[case.account_id, case.factor, case.direction, option.move.name])
        links.append((option, url))
    return links
