"""A user's to-do list, most urgent first."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import islice

from django.db.models import Count, Exists, F, Min, OuterRef, Q, QuerySet, Sum
from django.urls import reverse
from django.utils import timezone

from accessportal.home.breaches import breach_todos
from accessportal.home.route_todos import Waiting, waiting_for_carrier, waiting_for_staff
from audits.models import Case, Stage
from audits.next_steps import next_step
from audits.views.review import open_flags
from billing.models import AdjustmentRequest, Dispute, OpenItem, PendingBill, Referral, StimulationWarning
from circuits.models import LayoutReport, Order, Outage, ServiceAssignment
from circuits.notices.layout_reports import owed_reports
from common.dates import format_date
from common.money import dollars
from common.numbers import format_count
from correspondence.failures import failures_for
from correspondence.mass_calling import actions as mass_calling
from correspondence.models import PrintFile, Side
from customers.access import accounts_for, companies_for, may_file
from customers.account_people import awaiting_answer
from customers.memberships import manages_people
from customers.models import Account, HiddenAccount, Role, User
from factors.models import FilingDraft
from factors.reminders import FOR_WINDOWS, is_missing, unfiled_window
from factors.windows import current_or_next_window
from usage.access import usage_for

MOST_NAMED = 5
_TONES_BY_URGENCY = ("bad", "warn", "plain")
_TAGS = {"bad": "Now", "warn": "Soon", "plain": ""}


@dataclass(frozen=True)
class Todo:
    title: str
    detail: str
    url: str
    tone: str = "plain"
    overdue: bool = False

    @property
    def urgency(self) -> int:
        return _TONES_BY_URGENCY.index(self.tone)

    @property
    def tag(self) -> str:
        return "Overdue" if self.overdue else _TAGS[self.tone]


def by_urgency(todos: Iterator[Todo]) -> list[Todo]:
    return sorted(todos, key=lambda todo: todo.urgency)


def for_staff(user: User, accounts: QuerySet[Account], today: date) -> Iterator[Todo]:
    yield from _pending_bills(accounts)
    yield from _failures(user)
    if manages_people(user):
        yield from _carriers_to_invite(accounts)
    yield from _people_to_confirm(user)
    yield from _cases(accounts, Side.STAFF, today)
    yield from _open_disputes(accounts)
    yield from _unanswered_disputes(accounts, today)
    yield from _usage(user)
    yield from _print_files(user)
    yield from _adjustments(accounts)
    yield from _on_routes(waiting_for_staff(accounts))
    yield from _circuits(accounts, today)
    yield from _breaches(accounts, today)
    yield from _notices(accounts, today)
    yield from _audit_candidates(user)


def for_carrier(user: User, accounts: QuerySet[Account], today: date) -> Iterator[Todo]:
    yield from _past_due(accounts, today)
    yield from _cases(accounts, Side.CARRIER, today)
    yield from _disputes_to_answer(accounts, today)
    yield from _factors_to_file(user, accounts, today)
    yield from _on_routes(waiting_for_carrier(accounts, today))


def _on_routes(waiting: Iterator[Waiting]) -> Iterator[Todo]:
    for one in islice(waiting, MOST_NAMED):
        yield Todo(one.title, one.detail, one.url, tone="warn", overdue=one.is_late)


def _pending_bills(accounts: QuerySet[Account]) -> Iterator[Todo]:
    # A held bill has no total, so counting totals counts the drafts.
    pending = PendingBill.objects.filter(account__in=accounts).aggregate(
        all=Count("pk"), drafts=Count("total_cents"), cents=Sum("total_cents")
    )
    held = pending["all"] - pending["drafts"]
    if held:
        yield Todo(
            title=f"Fix {format_count(held, 'held bill')}",
            detail="Nothing is billed on these accounts until then.",
            url=reverse("drafts"),
            tone="bad",
        )
    if pending["drafts"]:
        yield Todo(
            title=f"Approve {format_count(pending['drafts'], 'draft')}",
            detail=f"{dollars(int(pending['cents']))} in total.",
            url=reverse("drafts"),
            tone="bad",
        )


def _failures(user: User) -> Iterator[Todo]:
    if count := failures_for(user).count():
        yield Todo(
            title=f"Retry or dismiss {format_count(count, 'failure')}",
            detail="Call files, emails or notices that did not go through.",
            url=reverse("failures"),
            tone="bad",
        )


def _people_to_confirm(user: User) -> Iterator[Todo]:
    waiting = accounts_for(user, Role.BILLING).filter(pk__in=awaiting_answer().values("account"))
    for account in waiting[:MOST_NAMED]:
        yield Todo(
            title=f"Confirm who sees {account}",
            detail=f"Until then, some of {account.carrier_name}'s people see none of its bills or letters.",
            url=reverse("account-people", args=[account.pk]),
            tone="warn",
        )


def _carriers_to_invite(accounts: QuerySet[Account]) -> Iterator[Todo]:
    refused = HiddenAccount.objects.filter(account=OuterRef(OuterRef("pk")), is_decided=True).values("user")
    people = User.objects.filter(carrier=OuterRef("carrier"), is_active=True)
    has_users = Exists(people.exclude(pk__in=refused))
    without_users = accounts.filter(~has_users, closed=None, billing_email="")
    without_users = without_users.exclude(delivery=Account.Delivery.PAPER)
    names = sorted(set(without_users.values_list("carrier_name", flat=True)))
    if not names:
        return
    title = f"Invite someone from {names[0]}"
    if len(names) > 1:
        title += f" and {format_count(len(names) - 1, 'other carrier')}"
    yield Todo(
        title=title,
        detail="Until then, no one is notified of their bills.",
        url=reverse("invite", args=["carrier"]),
        tone="warn",
    )


def _cases(accounts: QuerySet[Account], side: str, today: date) -> Iterator[Todo]:
    cases = Case.objects.filter(account__in=accounts).exclude(stage=Stage.CLOSED)
    steps = []
    for case in cases.select_related("account", "thread").prefetch_related("deadlines"):
        if step := next_step(case, side, today):
            steps.append((step, case))
    steps.sort(key=lambda pair: pair[0].due_date or date.max)
    for step, case in steps[:MOST_NAMED]:
        detail = f"{case.account}, {case.subject}. {step.detail or case.get_stage_display() + '.'}"
        if case.stake_cents:
            detail += f" About {dollars(case.stake_cents)} a bill is at stake."
        yield Todo(
            title=f"Case {case.number}: {step.title}",
            detail=detail,
            url=case.get_absolute_url(),
            tone=step.tone,
            overdue=step.is_overdue and side == Side.CARRIER,
        )
    if len(steps) > MOST_NAMED:
        more = format_count(len(steps) - MOST_NAMED, "more case")
        yield Todo(title=f"Act on {more}", detail="", url=reverse("cases"), tone="warn")


def _open_disputes(accounts: QuerySet[Account]) -> Iterator[Todo]:
    disputes = Dispute.objects.filter(account__in=accounts, status=Dispute.Status.OPEN)
    summary = disputes.aggregate(count=Count("pk"), oldest=Min("opened"))
    if summary["count"]:
        yield Todo(
            title=f"Resolve {format_count(summary['count'], 'dispute')}",
            detail=f"The oldest was opened on {format_date(summary['oldest'])}.",
            url=reverse("disputes"),
            tone="warn",
        )


def _usage(user: User) -> Iterator[Todo]:
    held_calls = usage_for(user).held().aggregate(total=Sum("rows"))["total"]
    if held_calls:
        yield Todo(
            title=f"Fix {format_count(int(held_calls), 'held call')}",
            detail="They are not billed until then.",
            url=reverse("held-calls"),
            tone="warn",
        )
    for warning in StimulationWarning.objects.filter(company__in=companies_for(user)):
        yield Todo(
            title=f"Watch {warning.end_office}", detail=warning.text, url=reverse("coverage"), tone="warn"
        )


def _print_files(user: User) -> Iterator[Todo]:
    unmailed = PrintFile.objects.filter(company__in=companies_for(user), mailed=None)
    summary = unmailed.aggregate(count=Count("pk"), oldest=Min("day"))
    if summary["count"]:
        yield Todo(
            title=f"Print and mail {format_count(summary['count'], 'print file')}",
            detail=f"Paper bills and letters have waited since {format_date(summary['oldest'])}.",
            url=reverse("print-files"),
            tone="warn",
        )


def _adjustments(accounts: QuerySet[Account]) -> Iterator[Todo]:
    undecided = AdjustmentRequest.objects.filter(account__in=accounts, approved=None)
    for adjustment in undecided.select_related("account")[:MOST_NAMED]:
        yield Todo(
            title="Approve or decline an adjustment",
            detail=f"{adjustment}.",
            url=reverse("adjustment-request", args=[adjustment.pk]),
            tone="warn",
        )
    referrals = Referral.objects.filter(account__in=accounts, is_open=True)
    for referral in referrals.select_related("account")[:MOST_NAMED]:
        yield Todo(
            title="A request waits for an approver",
            detail=f"{referral}.",
            url=referral.get_absolute_url(),
            tone="warn",
        )


def _circuits(accounts: QuerySet[Account], today: date) -> Iterator[Todo]:
    unconfirmed = Outage.objects.filter(account__in=accounts, cause="", withdrawn=None).select_related(
        "circuit"
    )
    for outage in unconfirmed[:MOST_NAMED]:
        yield Todo(
            title=f"Confirm the outage of {outage.circuit.code}",
            detail="It is not credited until then.",
            url=outage.get_absolute_url(),
            tone="warn",
        )
    orders = Order.objects.filter(account__in=accounts, state=Order.State.WAITING).count()
    if orders:
        yield Todo(title=f"Process {format_count(orders, 'circuit order')}", detail="", url=reverse("orders"))
    notices = ServiceAssignment.objects.filter(account__in=accounts, state=ServiceAssignment.State.WAITING)
    for assignment in notices.select_related("account").order_by("answer_by")[:MOST_NAMED]:
        due_date = min(assignment.answer_by, assignment.effective)
        yield Todo(
            title=f"Answer the notice of assignment on {assignment.account}",
            detail=f"The written answer is due by {format_date(due_date)}.",
            url=reverse("assignments", args=[assignment.account_id]),
            tone="bad" if due_date <= today else "warn",
            overdue=due_date < today,
        )


def _notices(accounts: QuerySet[Account], today: date) -> Iterator[Todo]:
    waiting = mass_calling.awaiting_answer(accounts, now=timezone.now()).order_by("pk")
    for notice in waiting.select_related("account__company").prefetch_related("peaks")[:MOST_NAMED]:
        yield Todo(
            title=f"Review {'late ' if notice.is_late else ''}mass calling notice {notice.number}",
            detail=f"{notice.account.carrier_name}: {mass_calling.peak_lines(notice)[0]}.",
            url=notice.get_absolute_url(),
            tone="warn",
        )
    for owed in owed_reports(LayoutReport.objects.filter(account__in=accounts), today=today)[:MOST_NAMED]:
        yield Todo(
            title=f"Attach a design layout report to {owed.circuit.code}",
            detail=owed.reason,
            url=reverse("layout-reports", args=[owed.circuit.pk]),
        )


def _breaches(accounts: QuerySet[Account], today: date) -> Iterator[Todo]:
    for breach in breach_todos(accounts, today):
        yield Todo(title=breach.title, detail=breach.detail, url=breach.url, tone=breach.tone)


def _audit_candidates(user: User) -> Iterator[Todo]:
    flags = open_flags(user).exclude(stake_cents=0).count()
    if flags:
        yield Todo(title=f"Review {format_count(flags, 'audit candidate')}", detail="", url=reverse("flags"))


def _past_due(accounts: QuerySet[Account], today: date) -> Iterator[Todo]:
    overdue = OpenItem.objects.filter(account__in=accounts, due_date__lt=today)
    cents = overdue.aggregate(total=Sum(F("unpaid_cents") - F("disputed_cents")))["total"]
    if cents:
        yield Todo(
            title=f"Pay {dollars(int(cents))} that is past due",
            detail="Late charges accrue daily.",
            url=reverse("bills"),
            tone="bad",
        )


def _unanswered_disputes(accounts: QuerySet[Account], today: date) -> Iterator[Todo]:
    disputes = Dispute.objects.filter(account__in=accounts, answer_by__lt=today).order_by("answer_by")
    for dispute in disputes[:MOST_NAMED]:
        yield Todo(
            title=f"Follow up on dispute {dispute.number}",
            detail=_answer_wanted(dispute, today),
            url=dispute.get_absolute_url(),
            tone="warn",
        )


def _answer_wanted(dispute: Dispute, today: date) -> str:
    if dispute.answer_by is None:
        return "The company has asked for more information."
    if dispute.answer_by < today:
        return f"The information requested is overdue since {format_date(dispute.answer_by)}."
    return f"The company has asked for more information by {format_date(dispute.answer_by)}."


def _disputes_to_answer(accounts: QuerySet[Account], today: date) -> Iterator[Todo]:
    disputes = Dispute.objects.filter(account__in=accounts, status=Dispute.Status.ASKED)
    for dispute in disputes[:MOST_NAMED]:
        yield Todo(
            title=f"Respond on dispute {dispute.number}",
            detail=_answer_wanted(dispute, today),
            url=dispute.get_absolute_url(),
            tone="warn",
        )


def _factors_to_file(user: User, accounts: QuerySet[Account], today: date) -> Iterator[Todo]:
    open_accounts = list(
        accounts.filter(Q(closed=None) | Q(closed__gte=today)).prefetch_related(*FOR_WINDOWS)
    )
    url = reverse("file-factors" if may_file(user) else "reports")
    if may_file(user) and (draft := FilingDraft.objects.filter(carrier=user.carrier_id).first()):
        yield Todo(
            title="Finish the draft factor filing",
            detail=f"{draft.saved_by} saved it. Nothing in it is filed yet.",
            url=url,
            tone="warn",
        )
    deadlines = []
    for account in open_accounts:
        unfiled = unfiled_window(account, today)
        if unfiled:
            deadlines.append(unfiled.closes)
    if deadlines:
        yield Todo(
            title=f"File this quarter's PIU by {format_date(min(deadlines))}",
            detail=f"For {format_count(len(deadlines), 'account')}.",
            url=url,
            tone="warn",
        )
    elif open_accounts:
        window_days = min(account.company.on(today).rules.report_window_days for account in open_accounts)
        window = current_or_next_window(today, window_days)
        if not window.holds(today):
            detail = f"The window closes on {format_date(window.closes)}."
            if missing := [account for account in open_accounts if is_missing(account, today)]:
                detail += f" This quarter's PIU is still missing for {format_count(len(missing), 'account')}."
            yield Todo(
                title=f"File factors starting {format_date(window.opens)}",
                detail=detail,
                url=url,
            )
