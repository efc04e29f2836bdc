"""How long an audit's result stands, and the ways back from a wrong one."""

import pytest
from django.urls import reverse

from common.errors import Refusal
from customers.models import Role
from factors.lookups import history_of
from factors.rulings import end_ruling
from tests.audits.moves import AUDITOR, Player
from tests.support import (
    UNKNOWN,
    account,
    amounts,
    bill_through,
    call,
    day,
    import_calls,
    review_and_confirm,
    signed_in,
    staff_user,
)

pytestmark = pytest.mark.any_database
FINDING = {"ended": "2017-05-10", "cost_cents": 900_00}


@pytest.fixture
def piu(company):
    play = Player("piu")
    play.report(70, "2017-01-06")
    play("request_data", "2017-02-01")
    play("give_data", "2017-02-10")
    play("start_audit", "2017-04-01", **AUDITOR)
    play("give_audit_records", "2017-04-20")
    return play


@pytest.fixture
def pvuc(company):
    play = Player("pvuc")
    play.report(30, "2017-01-06")
    play.report(88, "2017-04-03")
    play("dispute", "2017-04-10", grounds=["change"])
    play("start_audit", "2017-04-11")
    play("find_inadequate", "2017-05-01")
    play("own_finding", "2017-05-20", percent=54, ended="2017-05-20")
    return play


def again(play, move, on, **data):
    """`Player` would open a new case in place of a closed one."""
    play.case.stage = ""
    return play(move, on, **data)


def test_the_audited_report_never_comes_back(pvuc):
    pvuc("apply_result", "2017-05-20")
    assert pvuc.in_force("2017-05-21", "2017-06-05", "2017-06-06", "2018-03-31") == [30, 30, 54, 54]
    pvuc.report(60, "2018-02-10")
    assert pvuc.in_force("2018-03-31", "2018-04-01") == [54, 60]
    assert [ruling.from_audit for ruling in history_of(account()).rulings] == [False, True]


@pytest.mark.parametrize(("received", "in_2018"), [("2017-05-10", 62), ("2017-05-11", 90)])
def test_only_a_report_received_after_the_audit_ended_replaces_its_figure(piu, received, in_2018):
    piu.report(90, received)
    piu("auditors_finding", "2017-05-12", percent=62, **FINDING)
    piu("apply_result", "2017-05-15")
    assert piu.in_force("2017-12-31", "2018-01-01") == [62, in_2018]


def test_staff_can_end_an_audited_figure_after_its_lock(pvuc):
    pvuc("apply_result", "2017-05-20")
    end_ruling(pvuc.case.results().get(), last_day=day("2018-02-28"))
    assert pvuc.in_force("2018-02-28", "2018-03-01") == [54, 88]


@pytest.mark.each_database
def test_only_its_author_amends_a_finding_and_only_until_it_is_applied(piu):
    piu("auditors_finding", "2017-05-10", percent=7, **FINDING)
    with pytest.raises(Refusal, match="for the auditor"):
        piu("amend_auditors_finding", "2017-05-11", side="staff", percent=77, **FINDING)
    piu("amend_auditors_finding", "2017-05-11", percent=77, **FINDING)
    with pytest.raises(Refusal, match="says that already"):
        piu("amend_auditors_finding", "2017-05-11", percent=77, **FINDING)
    piu("apply_result", "2017-05-12")
    assert piu.in_force("2017-05-12") == [77]
    assert not account().ledger.exists()
    with pytest.raises(Refusal, match="allowed at “Finding recorded”"):
        again(piu, "amend_auditors_finding", "2017-05-13", percent=70, **FINDING)


def test_an_auditors_access_ends_when_staff_say_and_with_the_case(piu):
    auditor = piu.case.thread.guest
    auditor.set_password("accepted")
    auditor.save()
    client, url = signed_in(auditor), piu.case.get_absolute_url()
    notice = account().notices.first()
    message = reverse("message", args=[piu.case.thread.pk])

    def has_access():
        is_found = client.get("/search/", {"q": "alpha"}).status_code == 302
        answers = {is_found, client.get(url).status_code == 200, client.get(message).status_code != 404}
        answers.add(client.get("/search/", {"q": notice.number}).status_code == 302)
        [answer] = answers
        return answer

    assert has_access()
    assert piu("remove_auditor", "2017-04-21").turn == "staff"
    assert not has_access()
    assert client.get(reverse("notice", args=[notice.pk])).status_code == 404
    piu("invite_auditor", "2017-04-22", **AUDITOR)
    piu("auditors_finding", "2017-05-10", percent=7, **FINDING)
    assert has_access()
    piu("apply_result", "2017-05-12")
    assert not has_access()

    again(piu, "reopen", "2017-05-13", text="Typo")
    assert not has_access()
    with pytest.raises(Refusal, match="Send it back"):
        piu("invite_auditor", "2017-05-13", name="Other", email="other@audit.example")
    piu("invite_auditor", "2017-05-13", **AUDITOR)
    assert has_access()


def test_staff_amend_their_own_finding_on_its_page(pvuc):
    client = signed_in(staff_user(Role.BILLING))
    url = f"/cases/{pvuc.case.pk}/amend_own_finding/"
    assert client.get(url).context["form"].initial["percent"] == 54
    client.post(url, {"percent": 45, "ended": "2017-05-20", "text": "Transposed"})
    assert pvuc("apply_result", "2017-05-22").results().get().percent == 45


def test_a_finding_that_is_sent_back_is_the_auditors_to_make_again(piu):
    piu("auditors_finding", "2017-05-10", percent=7, **FINDING)
    case = piu("send_back", "2017-05-11", text="Is it 77?")
    assert (case.stage, case.turn, case.found_percent) == ("auditing", "auditor", None)
    assert piu("auditors_finding", "2017-05-12", percent=77, **FINDING).found_percent == 77


@pytest.mark.each_database
def test_an_approver_reopens_a_case_which_takes_back_its_corrections_and_its_cost(piu, time_machine):
    import_calls(call(100, called=UNKNOWN))
    bill_through("2017-05-05")
    piu("auditors_finding", "2017-05-10", percent=7, **FINDING)
    piu("apply_result", "2017-05-10")
    # 63 fewer of the 100 minutes are interstate, at 9 cents more.
    cents = amounts(bill_through("2017-06-05"), "kind")
    assert (cents["adjustment"], cents["one_time"]) == (567, 900_00)

    time_machine.move_to("2017-06-10 15:00 +0000")
    url = f"/cases/{piu.case.pk}/reopen/"
    assert signed_in(staff_user(Role.BILLING)).post(url, {"text": "Typo"}).status_code == 403
    approver = signed_in(staff_user(Role.APPROVER))
    consequence, _ = review_and_confirm(approver, url, {"text": "Typo"})
    assert "5.67" in consequence
    assert "allowed at “Closed”" in approver.post(url, {"text": "Typo"}).text
    assert account().ledger.filter(kind="audit_cost").cents() == 0
    assert amounts(bill_through("2017-07-05"), "kind")["adjustment"] == -567

    again(piu, "amend_auditors_finding", "2017-07-10", percent=62, **FINDING)
    piu("apply_result", "2017-07-10")
    cents = amounts(bill_through("2017-08-05"), "kind")
    assert (cents["adjustment"], cents["one_time"]) == (72, 900_00)


def test_reopening_brings_back_the_interim_figure_and_lifts_the_lock(pvuc):
    pvuc("apply_result", "2017-05-20")
    again(pvuc, "reopen", "2017-05-25")
    assert pvuc.in_force("2017-06-06", "2018-01-01") == [30, 30]
    assert history_of(account()).locked_through("pvuc", "originating", day("2017-05-25")) is None


def test_a_case_is_not_reopened_without_a_result_or_beside_an_open_one(pvuc):
    pvuc("apply_result", "2017-05-20")
    other = Player("pvuc")
    other("request_verification", "2017-06-01")
    with pytest.raises(Refusal, match="is already open"):
        again(pvuc, "reopen", "2017-06-02")
    other("close", "2017-06-03")
    with pytest.raises(Refusal, match="ended with an audit's result"):
        again(other, "reopen", "2017-06-04")


def test_a_date_of_receipt_is_amended_or_canceled_until_a_move_rests_on_it(company):
    play = Player("piu")
    play.report(70, "2017-01-06")
    play("request_data", "2017-02-01")
    play("set_receipt", "2017-02-20", received="2017-02-16")
    assert play("set_receipt", "2017-02-20", received="2017-02-06").deadline == day("2017-03-08")
    for received, cause in (("2017-01-31", "not received before"), ("2062-02-06", "in the future")):
        with pytest.raises(Refusal, match=cause):
            play("set_receipt", "2017-02-20", received=received)
    assert play("cancel_receipt", "2017-02-20").deadline == day("2017-03-03")
    play("give_data", "2017-02-21")
    with pytest.raises(Refusal, match="this is allowed at"):
        play("set_receipt", "2017-02-22", received="2017-02-06")


def test_an_answer_to_a_dispute_is_never_overdue(company):
    play = Player("pvuc")
    play.report(30, "2017-01-06")
    assert not play("dispute", "2017-02-01", grounds=["market"]).is_overdue(day("2017-06-01"))
