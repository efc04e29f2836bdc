"""The overnight runs and the activity log."""

import django_tables2 as tables
from django.contrib import messages
from django.db.models import Case, Q, QuerySet, When
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from accessportal.models import Run, State, Step
from accessportal.overnight.failures import dismiss_step, retry_step
from accessportal.overnight.runs import plan_run, ready_steps
from accessportal.tasks import queue_steps
from common.clock import today
from common.dates import ONE_DAY
from common.errors import Refusal
from common.models import Activity
from common.pages import columns
from common.pages.lists import Link, choice_filter, list_page
from common.template_filters import day, moment
from customers.access import Request, accounts_for, companies_for, guard, holds_everywhere, staff_only
from customers.models import Role, User
from tariffs.company_changes import activity_of
from usage.importer import forget_import_attempts

MOST_FAILURES_SHOWN = 20


class RunTable(tables.Table):
    through = columns.Day(linkify=True)
    state = columns.Status()
    started_at = columns.Moment()
    finished_at = columns.Moment()
    started_by = tables.Column()


class StepTable(tables.Table):
    stage = columns.Code(verbose_name="Step")
    account = columns.Code(accessor="account__ban", verbose_name="BAN")
    state = columns.Status()
    report = tables.Column(attrs={"td": {"class": "lines"}})
    finished_at = columns.Moment()


class ActivityTable(tables.Table):
    at = columns.Moment(verbose_name="When")
    actor = tables.Column(verbose_name="Who")
    source = tables.Column(verbose_name="Source")
    action = tables.Column(verbose_name="Action")
    subject = tables.Column(verbose_name="Subject")
    detail = tables.Column(orderable=False)

    export_headings = {"source": "From", "action": "Did", "subject": "To"}


@staff_only()
def run_list(request: Request) -> HttpResponseBase:
    return list_page(
        request,
        title="Overnight runs",
        intro="Each night the job imports calls, issues the bills that are due, and sends notices.",
        rows=Run.objects.all(),
        table=RunTable,
        filters={"state": choice_filter("state", State.choices, "Any state")},
        empty="The job has not run yet. Start the scheduler, or run the nightly command.",
    )


@staff_only()
def run_page(request: Request, pk: int) -> HttpResponseBase:
    run = get_object_or_404(Run, pk=pk)
    steps = run.steps.select_related("account")
    if not holds_everywhere(request.user, Role.VIEWER):
        steps = steps.filter(account__in=accounts_for(request.user))
    trouble_first = Case(
        When(Q(state=State.DONE, report=""), then=2), When(state=State.DONE, then=1), default=0
    )
    return list_page(
        request,
        title=f"Overnight run through {day(run.through)}",
        intro=f"Started {moment(run.started_at)} by {run.started_by}.",
        rows=steps.order_by(trouble_first, "stage", "pk"),
        table=StepTable,
        search=("account__ban", "report"),
        filters={"state": choice_filter("state", State.choices, "Any state")},
        empty="This run had no step for your companies.",
        template="operations/run.html",
        context={"parent": Link("Overnight runs", reverse("runs")), "failures": _failures(request.user, run)},
    )


def _steps_to_act_on(user: User) -> QuerySet[Step]:
    steps = Step.objects.select_related("run", "account")
    if holds_everywhere(user, Role.BILLING):
        return steps
    return steps.filter(account__in=accounts_for(user, Role.BILLING))


def _failures(user: User, run: Run) -> list[Step]:
    failed = _steps_to_act_on(user).filter(run=run, state=State.FAILED)
    failures = list(failed.order_by("dismissed_by", "stage", "pk")[:MOST_FAILURES_SHOWN])
    if any(step.stage == Step.Stage.CALLS for step in failures):
        # The accounts failed only because it did.
        return [step for step in failures if step.account is None]
    return failures


@require_POST
@staff_only(Role.BILLING)
def retry_failed_step(request: Request, pk: int) -> HttpResponseBase:
    step = get_object_or_404(_steps_to_act_on(request.user), pk=pk)
    try:
        queue_steps(retry_step(step))
    except Refusal as refusal:
        messages.warning(request, str(refusal))
    return redirect(step.run)


@require_POST
@staff_only(Role.BILLING)
def dismiss_failed_step(request: Request, pk: int) -> HttpResponseBase:
    step = get_object_or_404(_steps_to_act_on(request.user), pk=pk)
    try:
        dismiss_step(step)
    except Refusal as refusal:
        messages.warning(request, str(refusal))
    return redirect(step.run)


@staff_only()
def activity_list(request: Request) -> HttpResponseBase:
    entries = Activity.objects.order_by("-pk")
    if not holds_everywhere(request.user, Role.VIEWER):
        entries = entries.filter(activity_of(companies_for(request.user)))
    return list_page(
        request,
        title="Activity",
        intro="Every change, from a page, a command or a task. No one can edit this log.",
        rows=entries,
        table=ActivityTable,
        search=("actor", "action", "subject", "detail"),
        filters={"source": choice_filter("source", Activity.Source.choices, "Any source")},
        empty="Nothing has happened yet.",
    )


@require_POST
@guard(lambda user: holds_everywhere(user, Role.BILLING))
def start_run(request: Request) -> HttpResponseBase:
    """The job covers every company, so only staff of every company may start it."""
    forget_import_attempts()
    run = plan_run(today() - ONE_DAY, now=timezone.now())
    queue_steps(ready_steps(run))
    return redirect("home")
