"""One test for each row of the PIU case rules. The carrier reported 70, and its calls show 25."""

import pytest

from audits.developed_piu import develop_piu
from common.errors import Refusal
from tests.audits.moves import AUDITOR, Player, letters
from tests.support import (
    INTERSTATE,
    SECOND_ACCOUNT,
    UNKNOWN,
    account,
    amounts,
    bill_through,
    call,
    day,
    import_calls,
    load,
)

MEASURED = {"method": "measured"}


@pytest.fixture
def play(company):
    play = Player("piu")
    play.report(70, "2017-01-06")
    import_calls(call(25, called=INTERSTATE), call(75), call(100, called=UNKNOWN))
    return play


@pytest.fixture
def answered(play):
    play("request_data", "2017-02-01")
    play("give_data", "2017-02-10")
    return play


def test_one_data_request_a_year_while_the_carrier_complies(answered):
    assert letters() == [("Data request", "2017-03-03")]
    answered("close", "2017-02-11")
    with pytest.raises(Refusal, match=r"Union 2\.3\.10\(B\) allows at most 1 .* Feb 1, 2018"):
        answered("request_data", "2018-01-31")
    assert answered("request_data", "2018-02-01").stage == "requested"


def test_the_limit_lifts_for_a_carrier_that_did_not_comply(play):
    play("request_data", "2017-02-01")
    play("close", "2017-03-04")
    assert play("request_data", "2017-03-05").stage == "requested"


def test_asking_about_both_directions_on_one_day_is_one_request(play):
    other = Player("piu", "terminating")
    other.report(50, "2017-01-06")
    play("request_data", "2017-02-01")
    with pytest.raises(Refusal, match="at most 1"):
        other("request_data", "2017-02-02")
    assert other("request_data", "2017-02-01").stage == "requested"


def test_the_30_days_run_from_a_later_day_of_receipt(play):
    play("request_data", "2017-02-01")
    assert play("set_receipt", "2017-02-10", received="2017-02-06").deadline == day("2017-03-08")


def test_with_no_answer_a_developed_piu_goes_forward_until_the_carrier_supports_its_own(play):
    play("request_data", "2017-02-01")
    with pytest.raises(Refusal, match="allowed from Mar 4, 2017"):
        play("develop_for_silence", "2017-03-03", first_day="2017-03-03", **MEASURED)
    with pytest.raises(Refusal, match="forward only"):
        play("develop_for_silence", "2017-03-04", first_day="2017-03-03", **MEASURED)
    play("develop_for_silence", "2017-03-04", first_day="2017-03-04", **MEASURED)
    play.report(65, "2017-04-02")
    play("give_data", "2017-05-01")
    play("close", "2017-05-02")
    assert play.in_force("2017-03-03", "2017-03-04", "2017-05-01", "2017-05-02") == [70, 25, 25, 65]


def test_with_inadequate_data_the_method_stands_twelve_months_and_can_be_recalculated(answered):
    answered("develop_for_inadequacy", "2017-02-20", first_day="2017-03-01", **MEASURED)
    assert letters()[-1] == ("Developed factor", "2017-03-01")
    import_calls(call(10, called=INTERSTATE, start="2017-07-10 12:00:00"))
    answered("develop_again", "2017-08-01")
    assert answered.in_force("2017-02-28", "2017-03-01", "2017-08-01", "2018-02-28", "2018-03-01") == [
        70,
        25,
        100,
        100,
        70,
    ]


def test_an_audit_at_the_carriers_request_goes_forward_only_and_the_carrier_pays(answered):
    answered("ask_audit", "2017-03-01")
    assert answered("agree_auditor", "2017-04-01", **AUDITOR).deadline == day("2017-05-01")
    answered("give_audit_records", "2017-04-20")
    answered("auditors_finding", "2017-05-10", percent=71, ended="2017-05-10", cost_cents=900_00)
    answered("apply_result", "2017-05-10")
    assert answered.in_force("2017-05-10", "2017-05-11", "2017-12-31", "2018-01-01") == [70, 71, 71, 71]
    assert account().ledger.get(kind="audit_cost").amount_cents == 900_00


def test_a_carrier_that_gives_the_auditor_no_data_is_in_violation(answered):
    answered("ask_audit", "2017-02-11")
    answered("agree_auditor", "2017-02-12", **AUDITOR)
    assert (
        answered("develop_for_silence", "2017-03-15", first_day="2017-03-15", **MEASURED).stage
        == "in_violation"
    )


@pytest.mark.parametrize(
    ("found", "cost", "correction"), [(62, 900_00, 72), (65, 900_00, 45), (66, 0, 36), (80, 0, -90)]
)
def test_a_companys_audit_reaches_back_and_is_repaid_from_five_points(answered, found, cost, correction):
    bill_through("2017-05-05")
    answered("start_audit", "2017-04-01", **AUDITOR)
    answered("give_audit_records", "2017-04-20")
    answered("auditors_finding", "2017-05-10", percent=found, ended="2017-05-10", cost_cents=900_00)
    answered("apply_result", "2017-05-10")

    ruling = account().rulings.get()
    assert (ruling.percent, ruling.first_day, ruling.last_day) == (
        found,
        day("2017-01-01"),
        day("2017-12-31"),
    )
    cents = amounts(bill_through("2017-06-05"), "kind")
    assert (cents.get("one_time", 0), cents["adjustment"]) == (cost, correction)
    answered.report(90, "2017-07-01")
    assert answered.in_force("2017-12-31", "2018-01-01") == [found, 90]


def test_a_piu_may_be_developed_once_it_is_more_than_six_months_old(play):
    import_calls(call(10, start="2017-07-01 12:00:00"))
    with pytest.raises(Refusal, match="allowed from Jul 7, 2017"):
        play("develop_for_stale", "2017-07-06", first_day="2017-07-07", **MEASURED)
    play("develop_for_stale", "2017-07-07", first_day="2017-07-07", **MEASURED)
    play.report(60, "2017-07-10")
    assert play.in_force("2017-07-07", "2017-07-10") == [0, 60]


def test_the_average_of_other_carriers_is_weighted_by_their_minutes(play):
    load(**SECOND_ACCOUNT)
    load(
        **{
            name: text.replace("B-1", "C-1").replace("BET", "GAM").replace("0222", "0333")
            for name, text in SECOND_ACCOUNT.items()
        }
    )
    load(
        factors="ban,factor,direction,percent,received\n"
        "B-1,piu,originating,80,2017-01-06\nC-1,piu,originating,40,2017-01-06"
    )
    import_calls(call(300, cic="0222", trunk_group="202"), call(100, cic="0333", trunk_group="202"))

    developed = develop_piu(account(), "originating", "average", today=day("2017-02-01"))
    assert developed.percent == 70
    assert "had 400 minutes, of which their PIUs make 280 interstate" in developed.working

    # Beta now has 3,900 of the 4,000 minutes, so the totals would be as good as its own.
    import_calls(call(3600, cic="0222", trunk_group="202"))
    developed = develop_piu(account(), "originating", "average", today=day("2017-02-01"))
    assert developed.percent == 79
    assert "4,000" not in developed.working
    assert "2 other" not in developed.working


def test_one_other_carriers_piu_is_never_passed_off_as_an_average(play):
    load(**SECOND_ACCOUNT)
    load(
        **{name: text.replace("B-1", "B-2").replace("0222", "0333") for name, text in SECOND_ACCOUNT.items()}
    )
    load(
        factors="ban,factor,direction,percent,received\n"
        "B-1,piu,originating,80,2017-01-06\nB-2,piu,originating,40,2017-01-06"
    )
    import_calls(call(300, cic="0222", trunk_group="202"), call(100, cic="0333", trunk_group="202"))
    with pytest.raises(Refusal, match="only one other carrier"):
        develop_piu(account(), "originating", "average", today=day("2017-02-01"))
