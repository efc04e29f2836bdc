"""One test for each row of the PVUC case rules. The carrier reported 30, then 40."""

import pytest

from common.errors import Refusal
from factors.filing import Support, file_reports
from factors.models import Report
from factors.outcomes import FiledFigure
from tests.audits.moves import AUDITOR, Player, letters
from tests.support import account, amounts, bill_through, call, day, import_calls


@pytest.fixture
def play(company):
    play = Player("pvuc")
    play.report(30, "2017-01-06")
    play.report(40, "2017-04-03")
    return play


@pytest.fixture
def audit(play):
    play("dispute", "2017-05-08", grounds=["change"])
    play("start_audit", "2017-05-09")
    return play


def test_a_verification_request_gives_15_days_and_cites_its_section(play):
    case = play("request_verification", "2017-04-10")
    assert (case.turn, letters()) == ("carrier", [("Verification request", "2017-04-25")])
    assert account().notices.get().content["section"] == "Union 2.3.10(C)(6)"
    assert play("give_records", "2017-04-20").turn == "staff"


def test_the_fifth_request_in_twelve_months_is_refused_until_the_first_is_a_year_old(play):
    for when in ("2017-04-10", "2017-06-01", "2017-09-01", "2018-01-02"):
        play("request_verification", when)
        play("close", when)
    with pytest.raises(Refusal, match=r"2\.3\.10\(C\)\(6\) allows at most 4 .* allowed on Apr 10, 2018"):
        play("request_verification", "2018-04-09")
    assert play("request_verification", "2018-04-10").stage == "requested"


def test_the_counts_are_the_rule_sets(play):
    rules = account().company.rules
    rules.verifications_per_year, rules.verification_days = 1, 10
    rules.save()
    assert play("request_verification", "2017-04-10").deadline == day("2017-04-20")
    play("give_records", "2017-04-11")
    with pytest.raises(Refusal, match="at most 1 verification request in"):
        play("request_verification", "2017-04-12")


@pytest.mark.parametrize(("percent", "allowed"), [(35, False), (36, True), (25, False), (24, True)])
def test_a_change_is_a_ground_only_beyond_five_points(play, percent, allowed):
    Report.objects.filter(percent=40).update(percent=percent)
    if allowed:
        assert play("dispute", "2017-04-10", grounds=["change"]).stage == "disputed"
    else:
        with pytest.raises(Refusal, match="more than 5 points"):
            play("dispute", "2017-04-10", grounds=["change"])


def test_a_dispute_needs_a_ground_and_records_are_one_only_once_given(play):
    for grounds, cause in (([], "at least one ground"), (["records"], "once the carrier has submitted some")):
        with pytest.raises(Refusal, match=cause):
            play("dispute", "2017-04-10", grounds=grounds)
    play("request_verification", "2017-04-10")
    play("give_records", "2017-04-11")
    assert play("dispute", "2017-04-12", grounds=["records", "market"]).stage == "disputed"


def test_an_agreement_reaches_back_to_the_quarters_first_day_and_no_further(play):
    play("dispute", "2017-05-08", grounds=["market"])
    assert play("answer", "2017-05-09", percent=34).offered_percent == 34
    with pytest.raises(Refusal, match="no further than Apr 1, 2017"):
        play("agree", "2017-05-10", percent=34, first_day="2017-03-31")
    play("agree", "2017-05-10", percent=34, first_day="2017-04-01")
    play.report(36, "2017-07-05")
    assert play.in_force("2017-03-31", "2017-04-01", "2017-07-04", "2017-07-05") == [30, 34, 34, 36]


def test_an_audit_needs_an_unresolved_dispute(play):
    play("request_verification", "2017-04-10")
    with pytest.raises(Refusal, match="allowed at “Disputed”"):
        play("start_audit", "2017-04-11")


def test_the_third_audit_in_a_year_is_refused(audit):
    assert letters()[-1] == ("Audit notice", "2017-05-24")
    for when in ("2017-06-01", "2017-07-01"):
        audit("close", when)
        audit("dispute", when, grounds=["market"])
        if when == "2017-06-01":
            audit("start_audit", when)
    with pytest.raises(Refusal, match=r"at most 2 audits .* May 9, 2018"):
        audit("start_audit", "2017-07-01")


def test_without_records_contested_periods_are_billed_on_the_last_undisputed_figure(audit):
    with pytest.raises(Refusal, match="allowed from May 25, 2017"):
        audit("find_inadequate", "2017-05-24")
    audit("find_inadequate", "2017-05-25")
    assert audit.case.standing.first_day == day("2017-03-06")
    assert audit.in_force("2017-04-03", "2018-01-01") == [30, 30]


def test_a_typo_that_no_bill_used_is_not_the_last_undisputed_figure(company):
    play = Player("pvuc")
    play.report(30, "2017-01-06")
    bill_through("2017-04-05")
    play.report(83, "2017-04-10")
    play.report(38, "2017-04-11")
    play("dispute", "2017-05-08", grounds=["change"])
    play("start_audit", "2017-05-09")
    play("find_inadequate", "2017-05-25")
    assert play.in_force("2017-05-01") == [30]
    assert not any("83%" in str(notice.content) for notice in account().notices.all())


def test_with_no_undisputed_figure_it_is_as_if_none_was_reported(play):
    Report.objects.filter(percent=30).delete()
    play("dispute", "2017-05-08", grounds=["market"])
    play("start_audit", "2017-05-09")
    play("find_inadequate", "2017-05-25")
    assert play.in_force("2017-05-01") == [None]


@pytest.mark.parametrize(
    ("ended", "last_reported", "first_audited"),
    [("2017-05-20", "2017-06-05", "2017-06-06"), ("2017-06-20", "2017-06-30", "2017-07-01")],
)
def test_the_result_starts_with_the_earlier_of_the_next_period_and_quarter_and_holds_two_quarters(
    audit, ended, last_reported, first_audited
):
    audit("give_audit_records", "2017-05-12")
    audit("own_finding", ended, percent=33, ended=ended)
    audit("apply_result", ended)
    assert audit.in_force(last_reported, first_audited, "2017-12-31", "2018-01-01") == [40, 33, 33, 33]
    assert not account().ledger.filter(kind="audit_cost").exists()


def test_no_pvuc_can_be_filed_that_would_take_effect_inside_the_lock(audit):
    audit("give_audit_records", "2017-05-12")
    audit("own_finding", "2017-05-20", percent=33, ended="2017-05-20")
    audit("apply_result", "2017-05-20")

    def file(received):
        file_reports(
            account=account(),
            entries=[FiledFigure("pvuc", "originating", 50)],
            received=day(received),
            support=Support("other"),
        )

    with pytest.raises(Refusal, match="stands through Dec 31, 2017"):
        file("2017-10-16")
    file("2017-10-17")
    file("2017-12-31")
    assert audit.in_force("2017-12-31", "2018-01-01") == [33, 50]


def test_a_carrier_that_is_upheld_has_its_contested_periods_rated_again(audit):
    import_calls(call(100, start="2017-03-10 12:00:00"))
    bill_through("2017-05-05")
    audit("find_inadequate", "2017-05-25")
    assert sum(amounts(bill_through("2017-06-05"), "kind", kind="adjustment").values()) == 90

    audit("own_finding", "2017-06-10", percent=40, ended="2017-06-10")
    audit("apply_result", "2017-06-10")
    assert sum(amounts(bill_through("2017-07-05"), "kind", kind="adjustment").values()) == -90


def test_a_carrier_that_asks_for_an_independent_auditor_pays(audit):
    assert audit("ask_independent", "2017-05-10").turn == "staff"
    audit("invite_auditor", "2017-05-11", **AUDITOR)
    assert audit("give_audit_records", "2017-05-12").turn == "auditor"
    with pytest.raises(Refusal, match="asked for an independent auditor"):
        audit("own_finding", "2017-05-20", percent=10, ended="2017-05-20")
    audit("auditors_finding", "2017-05-20", percent=40, ended="2017-05-20", cost_cents=150_000)
    audit("apply_result", "2017-05-21")

    line = bill_through("2017-06-05").lines.get()
    assert (line.kind, line.amount_cents, line.due_date) == ("one_time", 150_000, day("2017-07-05"))
    assert not bill_through("2017-07-05").lines.filter(kind="one_time").exists()
