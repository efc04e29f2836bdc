import pytest

from factors.history import FactorHistory, ReportFacts, RulingFacts
from tests.support import day

FIRST = ReportFacts(1, "piu", "originating", 10, day("2016-02-20"))


def report(received, percent=20, factor="piu", number=2, **options):
    return ReportFacts(number, factor, "originating", percent, day(received), **options)


def ruling(number, percent, first, last=None, **options):
    return RulingFacts(number, "piu", "originating", percent, day(first), last and day(last), **options)


def history(*reports, rulings=()):
    return FactorHistory([FIRST, *reports], rulings, window_days=15)


def ruled(history, when):
    figure = history.ruled_on(day(when)).get("piu originating")
    return figure and figure.percent


@pytest.mark.parametrize(
    ("given", "effective"),
    [
        (report("2016-04-01"), "2016-04-01"),
        (report("2016-04-16"), "2016-04-16"),
        (report("2016-04-17"), "2016-07-01"),
        (report("2016-12-31"), "2017-01-01"),
        (report("2016-05-05", with_order=True), "2016-05-05"),
        (report("2016-05-05", accepted_date=day("2016-05-20")), "2016-05-20"),
        (report("2016-05-05", factor="pvuc"), "2016-05-05"),
    ],
)
def test_when_a_report_takes_effect(given, effective):
    assert history(given).effective_date(given) == day(effective)


def test_every_pvut_takes_effect_at_once():
    second = report("2016-05-06", factor="pvut", number=3)
    assert history(report("2016-05-05", factor="pvut"), second).effective_date(second) == day("2016-05-06")


def test_the_first_report_is_the_first_received_not_the_first_entered():
    earlier = report("2016-02-01")
    assert history(earlier).effective_date(FIRST) == day("2016-04-01")


def test_a_bill_uses_the_last_received_report_that_has_taken_effect():
    both = history(report("2016-05-05", 20), report("2016-06-06", 30, number=3, with_order=True))
    percents = [
        both.reported_by(day(when))["piu originating"].percent
        for when in ("2016-06-05", "2016-06-06", "2016-07-05")
    ]
    assert percents == [10, 30, 30]


def test_a_ruling_recorded_later_beats_an_earlier_one_on_its_own_days():
    both = history(
        rulings=[ruling(1, 60, "2016-05-01", "2016-05-31"), ruling(2, 70, "2016-04-01", "2016-05-10")]
    )
    assert [ruled(both, when) for when in ("2016-03-31", "2016-05-10", "2016-05-11", "2016-06-01")] == [
        None,
        70,
        60,
        None,
    ]


def test_an_open_ruling_ends_the_day_before_the_next_report_takes_effect():
    open_ended = history(
        report("2016-05-20"), rulings=[ruling(1, 60, "2016-05-01", yields_after=day("2016-05-01"))]
    )
    assert [ruled(open_ended, when) for when in ("2016-06-30", "2016-07-01")] == [60, None]


def test_reports_wait_while_an_audits_result_stands():
    before, during = report("2016-04-02"), report("2016-07-02", number=3)
    audited = history(
        before,
        during,
        rulings=[ruling(1, 60, "2016-01-01", "2016-12-31", holds_reports_from=day("2016-05-10"))],
    )
    assert (audited.effective_date(before), audited.effective_date(during)) == (
        day("2016-04-02"),
        day("2017-01-01"),
    )
