"""Work that kills its process, runs long, or is refused by the database, and what staff can then do."""

import time
from contextlib import suppress
from datetime import timedelta

import pytest
from django.core import mail
from django.core.management import CommandError
from django.db import OperationalError, connection
from django.urls import reverse
from django.utils import timezone

from accessportal import tasks
from accessportal.models import Run, Step
from accessportal.overnight import runner, steps, watchdog
from accessportal.overnight.runs import do_step, plan_run, ready_steps, unclaimed_steps
from accessportal.setup.changes import Action, Change
from accessportal.setup.previews import start_preview
from billing import tasks as billing_tasks
from billing.models import Bill, BillLine, CallList
from common import attempts, claims
from customers.models import Role
from tests.support import (
    SECOND_ACCOUNT,
    SMALL_COMPANY,
    call,
    calls_text,
    day,
    import_calls,
    load,
    run,
    signed_in,
    staff_user,
    write,
)
from usage import importer
from usage.models import Import

pytestmark = pytest.mark.any_database
THROUGH = day("2017-02-05")


class Killed(BaseException):
    pass


class Deaths:
    """A killed process runs no handler, so nothing is written while `Killed` unwinds."""

    def __init__(self, monkeypatch):
        self.count, self.is_dying = 0, False
        named = attempts._named
        # An inner attempt holds its queryset from before the death.
        monkeypatch.setattr(attempts, "_named", lambda name: _Guarded(named(name), self))

    def die(self, *_):
        self.count += 1
        self.is_dying = True
        raise Killed

    def deliver(self, task, *args):
        """As Celery does: again after each death."""
        for _ in range(20):
            self.is_dying = False
            with suppress(Killed):
                return task(*args)
        pytest.fail("It is delivered without end.")


class _Guarded:
    def __init__(self, rows, deaths):
        self.rows, self.deaths = rows, deaths

    def __getattr__(self, name):
        return getattr(self.rows.none() if self.deaths.is_dying else self.rows, name)


@pytest.fixture
def deaths(committing_db, quick_pdfs, monkeypatch):
    load(**SMALL_COMPANY)
    load(**SECOND_ACCOUNT)
    staff_user()
    return Deaths(monkeypatch)


def spoil_account(monkeypatch, fault):
    bill = steps.bill_account
    monkeypatch.setattr(
        steps,
        "bill_account",
        lambda account, through: fault() if account.ban == "A-1" else bill(account, through),
    )
    return lambda: monkeypatch.setattr(steps, "bill_account", bill)


def night(deaths):
    planned = plan_run(THROUGH, now=timezone.now())
    while ready := ready_steps(planned):
        deaths.deliver(do_step, ready[0])
    planned.refresh_from_db()
    return planned


def billed():
    return sorted(Bill.objects.values_list("number", flat=True))


def test_a_step_that_kills_its_worker_fails_alone_is_told_once_and_can_be_retried(deaths, monkeypatch):
    mend = spoil_account(monkeypatch, deaths.die)
    first = night(deaths)
    assert (deaths.count, billed()) == (4, ["B-1-0001"])
    assert [step.state for step in first.steps.all()] == ["done", "failed", "done", "done"]
    assert "A-1 failed: The process stopped on each of 4 attempts" in mail.outbox[0].body

    second = night(deaths)
    assert (deaths.count, second.state, len(mail.outbox)) == (8, "failed", 1)

    step = second.steps.get(state="failed")
    retry, dismiss = (reverse(name, args=[step.pk]) for name in ("retry-step", "dismiss-step"))
    viewer, staff = signed_in(staff_user(Role.VIEWER)), signed_in(staff_user())
    assert retry not in viewer.get(second.get_absolute_url()).text
    assert [viewer.post(url).status_code for url in (retry, dismiss)] == [403, 403]
    assert retry in staff.get(second.get_absolute_url()).text
    assert "Dismissed by administrator@" in staff.post(dismiss, follow=True).text
    assert Run.objects.first().state == "done"

    mend()
    staff.post(retry)
    assert (billed(), Step.objects.get(pk=step.pk).state) == (["A-1-0001", "B-1-0001"], "done")
    assert "tried again already" in staff.post(retry, follow=True).text


def test_retrying_the_calls_bills_the_accounts_that_waited_for_them(deaths, monkeypatch):
    take_in_calls = steps.take_in_calls
    monkeypatch.setattr(steps, "take_in_calls", deaths.die)
    calls, first_account, *_ = night(deaths).steps.all()
    monkeypatch.setattr(steps, "take_in_calls", take_in_calls)
    staff = signed_in(staff_user())

    assert "Retry that step" in staff.post(reverse("retry-step", args=[first_account.pk]), follow=True).text
    assert billed() == []
    staff.post(reverse("retry-step", args=[calls.pk]))

    assert (billed(), Run.objects.get().state) == (["A-1-0001", "B-1-0001"], "done")


def test_poisonous_files_are_refused_and_hold_no_bill(deaths, monkeypatch):
    for name in ("bad-1.csv", "bad-2.csv", "good.csv"):
        importer.receive_file(write(name, calls_text(call(10))), name=name)
    read = importer.read_calls
    monkeypatch.setattr(
        importer,
        "read_calls",
        lambda path, name, *rest: deaths.die() if "bad" in name else read(path, name, *rest),
    )

    assert [night(deaths).state, night(deaths).state] == ["held", "done"]

    assert deaths.count == 8
    assert [source.state for source in Import.objects.order_by("pk")] == ["refused", "refused", "imported"]
    assert billed() == ["A-1-0001", "B-1-0001"]
    assert sum("bad-2.csv could not be imported" in message.body for message in mail.outbox) == 1


def test_a_poisonous_preview_and_call_list_are_given_up_with_the_cause(deaths, monkeypatch):
    change = Change(Action.REMOVE, THROUGH, name="routes", pk=1)
    preview = start_preview(staff_user(), change, title="Remove?", back="/")
    monkeypatch.setattr(tasks, "work_out", deaths.die)
    deaths.deliver(tasks.work_out_preview.run, preview.pk, 1)
    preview.refresh_from_db()
    assert preview.state == "refused"
    assert "stopped on each of 4" in preview.message

    import_calls(call(10))
    night(deaths)
    line = BillLine.objects.first()
    monkeypatch.setattr(billing_tasks, "make_call_list", deaths.die)
    deaths.deliver(billing_tasks.gather_calls.run, CallList.objects.create(line=line).pk)
    page = signed_in(staff_user()).get(reverse("bill-line", args=[line.bill_id, line.position])).text
    assert "could not be gathered" in page
    assert "being gathered" not in page


@pytest.mark.each_database
def test_a_database_error_that_is_one_accounts_data_is_no_outage(deaths, monkeypatch):
    def refuse():
        raise OperationalError("index row size exceeds maximum")

    spoil_account(monkeypatch, refuse)

    with pytest.raises(CommandError, match=r"A-1 failed: .* index row size"):
        run("nightly", "--through", THROUGH)

    assert billed() == ["B-1-0001"]


def test_a_step_that_reaches_the_time_limit_is_not_started_again(deaths, monkeypatch, settings):
    planned = plan_run(THROUGH, now=timezone.now())
    step = do_step(ready_steps(planned)[0])[0]
    spoil_account(monkeypatch, lambda: (time.sleep(0.5), deaths.die()))
    settings.CELERY_TASK_TIME_LIMIT = 0.05

    deaths.deliver(do_step, step)

    assert deaths.count == 1
    assert "passed the time limit" in Step.objects.get(pk=step).report


@pytest.mark.each_database
def test_a_live_step_is_left_alone_however_long_it_runs(deaths, monkeypatch, settings):
    planned = plan_run(THROUGH, now=timezone.now())
    (step,) = ready_steps(planned)
    later = timezone.now() + timedelta(hours=2)
    settings.WORKER_PATIENCE_SECONDS = 0
    monkeypatch.setattr(runner, "queue_steps", lambda steps: None)
    monkeypatch.setattr(claims, "HEARTBEAT_SECONDS", 0.05)
    monkeypatch.setattr(claims, "SILENCE_SECONDS", 1)

    with claims.claim(Step.claim_name(step)):
        if connection.vendor == "postgresql":
            time.sleep(1.2)  # Only the heartbeat can keep the claim this long.
        assert (unclaimed_steps(planned), watchdog.stalled_runs(later)) == ([], [])
        tasks.resume_runs()
        assert do_step(step) == []
        with monkeypatch.context() as patch:
            patch.setattr(runner.time, "sleep", deaths.die)
            with pytest.raises(Killed):
                runner._wait_for_workers(planned, lambda pk: pytest.fail("It started a second copy."))
        assert ready_steps(planned) == [step]

    deaths.is_dying = False
    assert watchdog.stalled_runs(later) == [planned]
    tasks.resume_runs()
    assert Run.objects.get().state == "done"
