"""Whom to ask, and one account's factors beside what its calls show."""

from collections import Counter, defaultdict
from datetime import date

import django_tables2 as tables
from django.db.models import Exists, OuterRef, QuerySet, Sum
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.urls import reverse

from audits.developed_piu import measured_percent
from audits.flags import review_new_filings
from audits.models import Case, Flag, Stage
from audits.transitions import new_case, options
from common.charts import Chart, percent_lines
from common.clock import today
from common.dates import ONE_DAY, add_months
from common.pages import columns
from common.pages.lists import choice_filter, list_page
from correspondence.models import Side
from customers.access import Request, account_or_404, accounts_for, may_act_on, staff_only
from customers.models import Account, User
from factors.forms import boxes_of
from factors.lookups import factors_on, history_of
from tariffs.terms import Direction
from usage.models import DailyUsage

MONTHS_CHARTED = 12


class FlagTable(tables.Table):
    account = columns.Code(
        accessor="account__ban",
        verbose_name="BAN",
        linkify=lambda record: reverse("factor-review", args=[record.account_id]),
    )
    carrier = tables.Column(accessor="account__carrier_name")
    reason = columns.Code(verbose_name="Why")
    direction = tables.Column()
    detail = tables.Column(orderable=False)
    stake_cents = columns.Money()


def open_flags(user: User) -> QuerySet[Flag]:
    same = {name: OuterRef(name) for name in ("account", "factor", "direction")}
    in_hand = Case.objects.filter(**same).exclude(stage=Stage.CLOSED)
    return Flag.objects.filter(~Exists(in_hand), account__in=accounts_for(user)).select_related("account")


@staff_only()
def flag_list(request: Request) -> HttpResponseBase:
    review_new_filings(accounts_for(request.user), today=today())
    return list_page(
        request,
        title="Whom to ask",
        intro="Factors worth a question, by how far the last bill would move on the previous or measured figure.",
        rows=open_flags(request.user),
        table=FlagTable,
        search=("account__ban", "account__carrier_name"),
        filters={"reason": choice_filter("reason", Flag.Reason.choices, "Any reason")},
        empty="No factor looks out of line.",
    )


@staff_only()
def review_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk)
    now, side = today(account.company.time_zone), Side.STAFF if may_act_on(request.user, account) else ""
    in_hand = {(case.factor, case.direction): case for case in account.cases.exclude(stage=Stage.CLOSED)}
    rows = []
    for box in boxes_of(account):
        case = in_hand.get(box) or new_case(account, *box, today=now)
        moves = [] if case.pk else options(case, side, now)
        if case.pk or case.report or box[1] in Direction.values:
            rows.append((case, [(o, reverse("open-case", args=[pk, *box, o.move.name])) for o in moves]))
    page = {"account": account, "rows": rows, "flags": account.flags.all(), "charts": _charts(account, now)}
    return render(request, "audits/review.html", page)


def _charts(account: Account, now: date) -> list[Chart]:
    months = [add_months(now.replace(day=1), back) for back in range(1 - MONTHS_CHARTED, 1)]
    months = [month for month in months if add_months(month, 1) > account.opened] or months[-1:]
    tenths: dict[tuple[str, date], Counter[str]] = defaultdict(Counter)
    sums = DailyUsage.objects.accepted().filter(account=account, day__gte=months[0])
    for direction, day, jurisdiction, total in sums.values_list("direction", "day", "jurisdiction").annotate(
        Sum("tenths")
    ):
        tenths[direction, day.replace(day=1)][jurisdiction] += int(total)
    history, month_ends = history_of(account), [min(add_months(month, 1) - ONE_DAY, now) for month in months]
    return [
        percent_lines(
            f"{direction.capitalize()} PIU",
            [f"{month:%b %Y}" for month in months],
            {
                "In force": [factors_on(account, history, direction, day).piu.percent for day in month_ends],
                "Measured from call detail": [measured_percent(tenths[direction, month]) for month in months],
            },
        )
        for direction in Direction.values
    ]
