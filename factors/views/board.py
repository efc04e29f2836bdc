"""The filing board, its download, and its reminders."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date

from django import forms
from django.core.paginator import Paginator
from django.db.models import Min, Q, QuerySet
from django.db.models.functions import Coalesce
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.urls import reverse

from common.clock import today
from common.dates import quarter_start
from common.numbers import format_count
from common.pages.forms import form_page, posted_data
from common.pages.lists import MAX_SEARCH_WORDS, ROWS_PER_PAGE, Link
from common.tables.export import table_download
from customers.access import Request, accounts_for, companies_for, listed_accounts, staff_only
from customers.models import Account, Role
from factors.board import BoardRow, board_rows
from factors.quarters import FilingStatus
from factors.reminders import reminders_for, send_reminders
from factors.windows import quarter_name

EXPORT_COLUMNS = (
    "quarter",
    "ban",
    "carrier",
    "account_status",
    "factor",
    "direction",
    "status",
    "percent",
    "received",
    "effective",
    "due",
    "reminded",
)


def _today_at(accounts: QuerySet[Account]) -> date:
    return today(accounts.values_list("company__time_zone", flat=True).first() or "")


def _quarters(accounts: QuerySet[Account], now: date) -> dict[str, date]:
    """By name, the first day of each quarter from the next back to the first that is billed here."""
    oldest = min(accounts.aggregate(first=Min(Coalesce("billing_from", "opened")))["first"] or now, now)
    quarters = {}
    first_day = quarter_start(now, 1)
    while first_day >= quarter_start(oldest):
        quarters[quarter_name(first_day)] = first_day
        first_day = quarter_start(first_day, -1)
    return quarters


@staff_only()
def board_page(request: Request) -> HttpResponseBase:
    accounts = listed_accounts(request)
    now = _today_at(accounts)
    quarters = _quarters(accounts, now)
    first_day = quarters.get(request.GET.get("quarter", ""), quarter_start(now))
    for word in request.GET.get("q", "").replace("\0", "").split()[:MAX_SEARCH_WORDS]:
        accounts = accounts.filter(Q(ban__icontains=word) | Q(carrier_name__icontains=word))
    rows = board_rows(accounts, first_day, today=now)
    counts = Counter(row.status for row in rows)
    due_date = min((row.due_date for row in rows), default=None)
    if request.GET.get("status") in FilingStatus.values:
        rows = [row for row in rows if row.status == request.GET["status"]]
    quarter = quarter_name(first_day)
    if kind := request.GET.get("export"):
        name = f"filing-board-{quarter.lower().replace(' ', '-')}"
        return table_download(EXPORT_COLUMNS, _export_rows(quarter, rows), name=name, kind=kind)

    reminding_companies = set()
    if first_day == quarter_start(now):
        reminding_companies = set(companies_for(request.user, Role.BILLING).values_list("pk", flat=True))
    actions = []
    if reminding_companies and counts[FilingStatus.MISSING]:
        actions.append(Link("Remind all that are missing", reverse("filing-remind"), primary=True))
    page = {
        "title": "Filing board",
        "actions": actions,
        "quarter": quarter,
        "quarters": quarters,
        "due_date": due_date,
        "today": now,
        "counts": {status: counts[status] for status in FilingStatus},
        "rows": Paginator(rows, ROWS_PER_PAGE).get_page(request.GET.get("page")),
        "reminding_companies": reminding_companies,
    }
    return render(request, "factors/board.html", page)


def _export_rows(quarter: str, rows: Sequence[BoardRow]) -> Iterator[list[object]]:
    for row in rows:
        for cell in row.cells:
            if not cell.applies and not cell.figure:
                continue
            values: dict[str, object] = {
                "quarter": quarter,
                "ban": row.account.ban,
                "carrier": row.account.carrier_name,
                "account_status": row.status.value,
                "factor": cell.factor,
                "direction": cell.direction,
                "status": cell.status.value if cell.status else "not required",
                "due": row.due_date,
                "reminded": row.reminded_date,
            }
            if cell.figure:
                values["percent"] = cell.figure.report.percent
                values["received"] = cell.figure.report.received
                values["effective"] = cell.figure.effective
            yield [values.get(column) for column in EXPORT_COLUMNS]


@staff_only(Role.BILLING)
def remind_page(request: Request) -> HttpResponse:
    accounts = listed_accounts(request).filter(pk__in=accounts_for(request.user, Role.BILLING))
    now = _today_at(accounts)
    mails = reminders_for(accounts, now)
    back = reverse("filing-board")

    def act(form: forms.Form) -> tuple[str, str]:
        reminded = send_reminders(accounts, today=now)
        if not reminded:
            return "No reminder was sent. An account is reminded at most once a day.", back
        return f"A reminder was sent for {format_count(len(reminded), 'account')}.", back

    return form_page(
        request,
        forms.Form(**posted_data(request)),
        title=f"Send reminders for {quarter_name(now)}",
        intro="Each carrier gets one email that names its missing accounts. Those reminded today are left out.",
        submit="Send the reminders",
        act=act,
        back=back,
        template="factors/remind.html",
        context={
            "parent": Link("Filing board", back),
            "mails": [mail for mail in mails if mail.to],
            "unreachable": [mail for mail in mails if not mail.to],
        },
    )
