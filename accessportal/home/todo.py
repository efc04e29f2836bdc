"""A user's to-do list, most urgent first."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Count, Exists, F, Min, OuterRef, Q, QuerySet, Sum
from django.urls import reverse

from accessportal.home.occasional_todos import occasional_for_carrier, occasional_for_staff
from accessportal.home.todo_item import MOST_NAMED, Todo
from audits.models import Case, Stage
from audits.next_steps import next_step
from audits.views.review import open_flags
from billing.models import Dispute, OpenItem, PendingBill
from common.dates import format_date
from common.money import dollars
from common.numbers import format_count
from correspondence.failures import failures_for
from correspondence.models import Side
from customers.access import may_file
from customers.memberships import manages_people
from customers.models import Account, HiddenAccount, User
from factors.models import FilingDraft
from factors.reminders import FOR_WINDOWS, is_missing, unfiled_window
from factors.windows import current_or_next_window
from usage.access import usage_for


def by_urgency(todos: Iterator[Todo]) -> list[Todo]:
    return sorted(todos, key=lambda todo: todo.urgency)


def for_staff(user: User, accounts: QuerySet[Account], today: date) -> Iterator[Todo]:
    yield from _pending_bills(accounts)
    yield from _failures(user)
    if manages_people(user):
        yield from _carriers_to_invite(accounts)
    yield from _cases(accounts, Side.STAFF, today)
    yield from _open_disputes(accounts)
    yield from _unanswered_disputes(accounts, today)
    yield from _held_calls(user)
    yield from occasional_for_staff(user, accounts, today)
    yield from _audit_candidates(user)


def for_carrier(user: User, accounts: QuerySet[Account], today: date) -> Iterator[Todo]:
    yield from _past_due(accounts, today)
    yield from _cases(accounts, Side.CARRIER, today)
    yield from _disputes_to_answer(accounts, today)
    yield from _factors_to_file(user, accounts, today)
    yield from occasional_for_carrier(accounts, today)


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


def _held_calls(user: User) -> Iterator[Todo]:
    held_calls = usage_for(user).held().aggregate(total=Sum("rows"))["total"]
    if held_calls:
        yield Todo(
            title=f"Fix {format_count(int(held_calls), 'held call')}",
            detail="They are not billed until then.",
            url=reverse("held-calls"),
            tone="warn",
        )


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
