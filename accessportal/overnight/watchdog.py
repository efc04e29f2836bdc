"""Notices a run that failed, stalled or never began, and tells staff."""

from datetime import date, datetime, timedelta

from django.db.models import F, Max
from django.urls import reverse
from django.utils import timezone

from accessportal.models import Run, State, Step
from common.claims import claimed_among
from common.dates import ONE_DAY, format_date
from common.digests import digest_of
from common.mail import queue_mail
from customers.access import staff_addresses

# An hour after the job is scheduled to start.
EXPECTED_BY = timedelta(hours=4, minutes=30)
# With no step finished for this long, and none being done, staff are told.
STALLED_AFTER = timedelta(minutes=45)


def day_that_should_be_covered(now: datetime) -> date:
    return (timezone.localtime(now) - EXPECTED_BY).date() - ONE_DAY


def is_behind(now: datetime) -> bool:
    """An installation that has never run the job is not behind: it has not begun."""
    last = Run.objects.aggregate(last=Max("through"))["last"]
    return last is not None and last < day_that_should_be_covered(now)


def stalled_runs(now: datetime) -> list[Run]:
    running = Run.objects.filter(state=State.WAITING).annotate(last_step=Max("steps__finished_at"))
    stalled: list[Run] = []
    for run in running:
        last_progress = run.last_step or run.started_at
        if last_progress < now - STALLED_AFTER and not has_live_step(run):
            stalled.append(run)
    return stalled


def has_live_step(run: Run) -> bool:
    waiting = run.steps.filter(state=State.WAITING).values_list("pk", flat=True)
    return bool(claimed_among([Step.claim_name(pk) for pk in waiting]))


def report_late_start(run: Run) -> None:
    body = (
        "The overnight job did not run on time. "
        f"A run through {format_date(run.through)} has now started, and will catch up."
    )
    _email_staff(run, "late", body)


def report_stall(run: Run) -> None:
    _email_staff(
        run,
        "stalled",
        "The overnight job stopped making progress, and its remaining steps are being tried again.",
    )


def report_trouble(run: Run) -> None:
    """A company's staff are told about its own accounts. Staff of every company are told everything."""
    reports: dict[str, list[str]] = {}
    trouble = run.steps.filter(state__in=[State.FAILED, State.HELD], dismissed_by="").exclude(
        reported=F("report")
    )
    known = _failures_before(run)
    for step in trouble.select_related("account__company"):
        if (step.account_id, step.report) in known:
            continue
        company = step.account.company if step.account else None
        for address in staff_addresses(company):
            reports.setdefault(address, []).append(step.report)
    trouble.update(reported=F("report"))
    outcome = "failed" if run.state == State.FAILED else "needs your attention"
    for address, lines in reports.items():
        subject = f"The overnight job through {format_date(run.through)} {outcome}"
        queue_mail(
            key=f"run:{run.pk}:trouble:{digest_of(lines)[:16]}",
            to=[address],
            subject=subject,
            body="\n\n".join(lines),
            link=run.get_absolute_url(),
        )


def _failures_before(run: Run) -> set[tuple[int | None, str]]:
    """An account that fails as it did last time is not news. A step for every company is told each night."""
    previous = Run.objects.filter(pk__lt=run.pk).exclude(state=State.WAITING).first()
    if previous is None or previous.steps.filter(stage=Step.Stage.CALLS, state=State.FAILED).exists():
        return set()
    failed = previous.steps.filter(stage=Step.Stage.BILLS, state=State.FAILED)
    return set(failed.values_list("account", "report"))


def _email_staff(run: Run, problem: str, body: str) -> None:
    queue_mail(
        key=f"run:{run.pk}:{problem}",
        to=staff_addresses(None),
        subject=f"The overnight job is {problem}",
        body=body,
        link=reverse("runs"),
    )
