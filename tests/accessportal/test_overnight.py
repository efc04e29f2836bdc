"""Nights that are missed, fail or stall, and who hears of them."""

from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from django.core import mail
from django.core.management import CommandError
from django.utils import timezone

from accessportal.models import Run
from accessportal.overnight import steps
from accessportal.overnight.runs import plan_run
from accessportal.tasks import keep_watch, start_overnight
from billing.models import Bill
from customers.models import Role
from tests.support import SECOND_ACCOUNT, SMALL_COMPANY, day, load, run, signed_in, staff_user

ADMINISTRATOR = "administrator@telco.example"


@pytest.fixture
def at(committing_db, quick_pdfs, time_machine):
    """Sets the clock, in the company's zone. Tasks are queued on commit, so these tests commit."""

    def at(moment):
        time_machine.move_to(datetime.fromisoformat(moment).replace(tzinfo=ZoneInfo("America/New_York")))

    at("2017-02-05 03:30")
    load(**SMALL_COMPANY)
    staff_user()
    return at


def told():
    return [(message.to[0], message.subject) for message in mail.outbox]


def runs():
    return [(str(one.through), one.state) for one in Run.objects.order_by("pk")]


def overnight_health(client):
    return client.get("/health/").json()["overnight"]


def test_a_missed_night_is_noticed_after_an_hour_caught_up_and_reported_once(at, client):
    start_overnight()
    at("2017-02-06 04:29")
    keep_watch()
    assert (runs(), told(), overnight_health(client)) == ([("2017-02-04", "done")], [], "ok")

    at("2017-02-06 04:31")
    assert overnight_health(client) == "failing"
    keep_watch()
    keep_watch()

    assert runs() == [("2017-02-04", "done"), ("2017-02-05", "done")]
    assert Bill.objects.get().bill_date == day("2017-02-05")
    assert told() == [(ADMINISTRATOR, "The overnight job is late")]
    assert overnight_health(client) == "ok"


def test_one_run_catches_up_on_months(at):
    start_overnight()
    at("2017-04-10 03:30")

    start_overnight()

    assert [(bill.number, str(bill.bill_date)) for bill in Bill.objects.order_by("sequence")] == [
        ("A-1-0001", "2017-02-05"),
        ("A-1-0002", "2017-03-05"),
        ("A-1-0003", "2017-04-05"),
    ]
    assert told() == [(ADMINISTRATOR, "The overnight job is late")]


def test_the_watch_leaves_alone_an_installation_that_has_never_run(at):
    at("2017-06-01 12:00")

    keep_watch()

    assert (runs(), told()) == ([], [])


def test_a_failed_account_costs_no_other_its_bill_and_staff_are_told(at, client, monkeypatch):
    load(**SECOND_ACCOUNT)
    viewer, bill_account = staff_user(Role.VIEWER), steps.bill_account

    def failing_for_one(account, through):
        if account.ban == "A-1":
            raise MemoryError
        return bill_account(account, through)

    monkeypatch.setattr(steps, "bill_account", failing_for_one)
    at("2017-02-06 03:30")

    with pytest.raises(CommandError, match="A-1 failed: MemoryError"):
        run("nightly")

    page = Run.objects.get().get_absolute_url()
    assert Bill.objects.get().number == "B-1-0001"
    assert told() == [(ADMINISTRATOR, "The overnight job through Feb 5, 2017 failed")]
    assert page in mail.outbox[0].body
    assert "A-1 failed: MemoryError" in signed_in(viewer).get(page).text
    assert overnight_health(client) == "failing"


def test_the_watch_finishes_a_run_that_has_stood_still_for_three_quarters_of_an_hour(at, client):
    plan_run(day("2017-02-04"), now=timezone.now())
    at("2017-02-05 04:14")
    keep_watch()
    assert runs() == [("2017-02-04", "waiting")]

    at("2017-02-05 04:16")
    assert overnight_health(client) == "failing"
    keep_watch()

    assert runs() == [("2017-02-04", "done")]
    assert told() == [(ADMINISTRATOR, "The overnight job is stalled")]


def test_with_no_scheduler_a_rerun_restores_health_and_the_next_night_closes_the_killed_run(at, client):
    plan_run(day("2017-02-04"), now=timezone.now())
    run("nightly")
    at("2017-02-06 03:30")
    assert overnight_health(client) == "ok"

    run("nightly")

    assert [state for _, state in runs()] == ["done"] * 3
    assert told() == [(ADMINISTRATOR, "The overnight job is stalled")]
