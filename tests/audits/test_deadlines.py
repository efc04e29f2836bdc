"""Every deadline of a case, on its page, on the home pages and in the mail."""

from importlib import import_module

import pytest
from django.apps import apps

from accessportal.home import todo
from audits.deadlines import mark_missed_deadlines
from audits.evidence import evidence_for
from audits.models import Case, Deadline
from common.models import OutgoingMail
from customers.models import Account
from tests.audits.moves import AUDITOR, Player
from tests.support import call, carrier_user, day, import_calls, staff_user

pytestmark = pytest.mark.any_database


@pytest.fixture
def play(company):
    play = Player("piu")
    play.report(70, "2017-01-06")
    play("request_data", "2017-02-01")
    return play


def case_todos(todos_for, user, on):
    todos = todos_for(user, Account.objects.all(), day(on))
    return [one for one in todos if one.url.startswith("/cases/")]


def test_a_missed_deadline_stays_overdue_for_the_carrier_until_it_answers(play):
    carrier, staff = carrier_user(), staff_user()
    (due,) = case_todos(todo.for_carrier, carrier, "2017-03-03")
    assert due.title.endswith("Submit your data by Mar 3, 2017")
    assert not case_todos(todo.for_staff, staff, "2017-03-03")

    mark_missed_deadlines(day("2017-03-04"))
    mail = OutgoingMail.objects.get(recipient=carrier.email, subject__contains="deadline missed")
    assert "Submit your data, overdue since Mar 4, 2017" in mail.body
    (to_decide,) = case_todos(todo.for_staff, staff, "2017-03-05")
    assert to_decide.title.endswith("Decide the next step")
    assert "overdue since Mar 4, 2017" in to_decide.detail
    (overdue,) = case_todos(todo.for_carrier, carrier, "2017-03-05")
    assert overdue.tag == "Overdue"
    assert overdue.title.endswith("overdue since Mar 4, 2017")

    import_calls(call(10))
    play("develop_for_silence", "2017-03-06", first_day="2017-03-06", method="measured")
    assert case_todos(todo.for_carrier, carrier, "2017-03-07") == [overdue]

    case = play("give_data", "2017-03-08")
    assert not case_todos(todo.for_carrier, carrier, "2017-03-08")
    (status,) = evidence_for(carrier, case, day("2017-03-08")).deadlines
    assert status.text == "Answered late, Mar 8, 2017"


def test_an_unanswered_dispute_is_not_overdue_and_nobody_is_told_to_act_by_its_past_date(company):
    play = Player("pvuc")
    play.report(30, "2017-01-06")
    play("dispute", "2017-02-01", grounds=["market"])
    (to_answer,) = case_todos(todo.for_carrier, carrier_user(), "2017-03-01")
    (to_decide,) = case_todos(todo.for_staff, staff_user(), "2017-03-01")
    assert (to_answer.title.partition(": ")[2], to_answer.tag) == ("Answer the dispute", "Soon")
    assert to_decide.title.endswith("Decide the next step")


@pytest.mark.parametrize(("answered", "missed"), [("2017-03-03", False), ("2017-03-04", True)])
def test_a_later_receipt_lifts_only_the_current_missed_deadline(play, answered, missed):
    play("give_data", answered)
    play("start_audit", "2017-04-01", **AUDITOR)
    mark_missed_deadlines(day("2017-05-02"))
    case = play("set_receipt", "2017-05-02", received="2017-04-10")
    assert (case.deadline_missed, case.ever_missed, case.turn) == (False, missed, "carrier")


def test_an_upgrade_lists_the_deadlines_of_an_existing_case(play):
    play("set_receipt", "2017-02-10", received="2017-02-06")
    play("give_data", "2017-03-07")
    play("start_audit", "2017-04-01", **AUDITOR)
    Deadline.objects.all().delete()
    import_module("audits.migrations.0005_deadlines_and_findings_of_old_cases").upgrade(apps, None)

    statuses = evidence_for(staff_user(), Case.objects.get(), day("2017-05-03")).deadlines
    assert [(str(status.deadline.due_date), status.text) for status in statuses] == [
        ("2017-03-08", "Answered Mar 7, 2017"),
        ("2017-05-01", "Overdue since May 2, 2017"),
    ]
