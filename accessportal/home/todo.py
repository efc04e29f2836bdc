"""What waits for a person, most urgent first."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from django.db.models import Count, Exists, F, Min, OuterRef, Q, QuerySet, Sum
from django.urls import reverse

from audits.models import Case, Stage
from audits.views.review import open_flags
from billing.models import AdjustmentRequest, Dispute, OpenItem, PendingBill, StimulationWarning
from circuits.models import Order, Outage
from common.dates import format_date
from common.money import dollars
from common.numbers import format_count
from correspondence.models import Side
from customers.access import companies_for, may_file
from customers.memberships import manages_people
from customers.models import Account, User
from factors.reminders import unfiled_window
from factors.windows import current_or_next_window
from usage.access import usage_for

MOST_NAMED = 5


@dataclass(frozen=True)
class Todo:
    title: str
    detail: str
    url: str
    tone: str = "plain"

    @property
    def urgency(self) -> int:
        return ("bad", "warn", "plain").index(self.tone)

    @property
    def tag(self) -> str:
        return ("Now", "Soon", "")[self.urgency]


def by_urgency(todos: Iterator[Todo]) -> list[Todo]:
    return sorted(todos, key=lambda todo: todo.urgency)


def for_staff(user: User, accounts: QuerySet[Account], today: date) -> Iterator[Todo]:
    drafts = PendingBill.objects.filter(account__in=accounts).aggregate(
        all=Count("pk"), waiting=Count("total_cents"), cents=Sum("total_cents")
    )
    if held := drafts["all"] - drafts["waiting"]:
        yield Todo(
            f"Mend {format_count(held, 'held bill')}",
            "Nothing is billed on these accounts until then.",
            reverse("drafts"),
            "bad",
        )
    if drafts["waiting"]:
        yield Todo(
            f"Approve {format_count(drafts['waiting'], 'draft')}",
            f"{dollars(int(drafts['cents']))} in all.",
            reverse("drafts"),
            "bad",
        )
    unreached = accounts.filter(
        ~Exists(User.objects.filter(carrier=OuterRef("carrier"), is_active=True)), closed=None
    )
    if manages_people(user) and (names := sorted(set(unreached.values_list("carrier_name", flat=True)))):
        others = f" and {format_count(len(names) - 1, 'other carrier')}" if names[1:] else ""
        yield Todo(
            f"Invite someone from {names[0]}{others}",
            "Until then, no one is told of their bills.",
            reverse("invite", args=["carrier"]),
            "warn",
        )
    yield from _cases(accounts, Side.STAFF, today)
    disputes = Dispute.objects.filter(account__in=accounts, status=Dispute.Status.OPEN).aggregate(
        count=Count("pk"), oldest=Min("opened")
    )
    if disputes["count"]:
        yield Todo(
            f"Resolve {format_count(disputes['count'], 'dispute')}",
            f"The oldest is of {format_date(disputes['oldest'])}.",
            reverse("disputes"),
            "warn",
        )
    if calls := usage_for(user).held().aggregate(total=Sum("rows"))["total"]:
        yield Todo(
            f"Place {format_count(int(calls), 'held call')}",
            "They are on no one's bill.",
            reverse("held-calls"),
            "warn",
        )
    for warning in StimulationWarning.objects.filter(company__in=companies_for(user)):
        yield Todo(f"Watch {warning.end_office}", warning.text, reverse("coverage"), "warn")
    for request in AdjustmentRequest.objects.filter(account__in=accounts, approved=None).select_related(
        "account"
    )[:MOST_NAMED]:
        yield Todo(
            "Approve or decline an adjustment",
            f"{request}.",
            reverse("adjustment-request", args=[request.pk]),
            "warn",
        )
    for outage in Outage.objects.filter(account__in=accounts, cause="").select_related("circuit")[
        :MOST_NAMED
    ]:
        yield Todo(
            f"Confirm the outage of {outage.circuit.code}",
            "Its credit waits for this.",
            outage.get_absolute_url(),
            "warn",
        )
    if orders := Order.objects.filter(account__in=accounts, state=Order.State.WAITING).count():
        yield Todo(f"Answer {format_count(orders, 'circuit order')}", "", reverse("orders"))
    if flags := open_flags(user).exclude(stake_cents=0).count():
        yield Todo(f"Consider {format_count(flags, 'factor')} worth a question", "", reverse("flags"))


def for_carrier(user: User, accounts: QuerySet[Account], today: date) -> Iterator[Todo]:
    overdue = OpenItem.objects.filter(account__in=accounts, due_date__lt=today)
    if cents := overdue.aggregate(total=Sum(F("unpaid_cents") - F("disputed_cents")))["total"]:
        yield Todo(
            f"Pay {dollars(int(cents))} that is past due",
            "Late charges run by the day.",
            reverse("bills"),
            "bad",
        )
    yield from _cases(accounts, Side.CARRIER, today)
    for dispute in Dispute.objects.filter(account__in=accounts, status=Dispute.Status.ASKED)[:MOST_NAMED]:
        yield Todo(
            f"Answer on dispute {dispute.number}",
            "The company has asked for more.",
            dispute.get_absolute_url(),
            "warn",
        )
    open_accounts = list(accounts.filter(Q(closed=None) | Q(closed__gte=today)).prefetch_related("reports"))
    url = reverse("file-factors" if may_file(user) else "reports")
    if unfiled := [window for account in open_accounts if (window := unfiled_window(account, today))]:
        yield Todo(
            f"File this quarter's PIU by {format_date(min(w.closes for w in unfiled))}",
            f"For {format_count(len(unfiled), 'account')}.",
            url,
            "warn",
        )
    elif open_accounts:
        window = current_or_next_window(
            today, min(one.company.rules.report_window_days for one in open_accounts)
        )
        if not window.holds(today):
            yield Todo(
                f"File factors from {format_date(window.opens)}",
                f"The window closes on {format_date(window.closes)}.",
                url,
            )


def _cases(accounts: QuerySet[Account], side: str, today: date) -> Iterator[Todo]:
    cases = Case.objects.filter(account__in=accounts, turn=side).exclude(stage=Stage.CLOSED)
    for case in cases.select_related("account").order_by(F("deadline").asc(nulls_last=True))[:MOST_NAMED]:
        by = f" by {format_date(case.deadline)}" if case.deadline else ""
        pressing = case.deadline_missed or (case.deadline is not None and (case.deadline - today).days <= 7)
        detail = f"{case.account}, {case.subject}: {case.get_stage_display()}."
        yield Todo(
            f"Act on case {case.number}{by}", detail, case.get_absolute_url(), "bad" if pressing else "warn"
        )
