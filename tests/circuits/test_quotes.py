from fractions import Fraction

import pytest
from django.core.management import CommandError

from circuits.outage_credits import Interruption, credits_for
from circuits.present_value import repayment_factor
from circuits.termination import EarlyTermination, termination_charge
from tariffs.services import OUTAGE_PLANS, SERVICES
from tests.support import run

HOUR = 60


def worth_of(months):
    """A dollar a month, discounted one month at a time."""
    return sum(Fraction(1) / Fraction("1.0099384") ** month for month in range(1, months + 1))


def leaving(service, monthly, term, served, *more):
    return run(
        "quote",
        "termination",
        "--service",
        service,
        "--monthly",
        monthly,
        "--term",
        term,
        "--served",
        served,
        *more,
    ).strip()


@pytest.mark.parametrize(
    ("plan", "monthly", "minutes", "credit"),
    [
        ("access", 400, 24 * HOUR - 1, "0.00"),
        ("access", 400, 24 * HOUR, "13.33"),
        ("access", 400, 36 * HOUR, "13.33"),
        ("access", 400, 36 * HOUR + 1, "26.67"),
        ("access", 400, 36 * HOUR + 15, "26.67"),
        ("access", "29.70", 24 * HOUR, "0.00"),
        ("access", 30, 24 * HOUR, "1.00"),
        ("access", 400, 40 * 24 * HOUR, "400.00"),
        ("surrender", 1440, 0, "0.00"),
        ("surrender", 720, 1, "0.50"),
        ("surrender", 1440, 30, "1.00"),
        ("surrender", 1440, 31, "2.00"),
        ("half_hour", 1440, 29, "0.00"),
        ("half_hour", 1440, 30, "1.00"),
        ("half_hour", 1440, 45, "1.00"),
        ("half_hour", 1440, 46, "2.00"),
        ("fastdata_1544", 1440, 29, "0.00"),
        ("fastdata_1544", 1440, 31, "2.00"),
        ("fastdata_1544", 1440, 2 * HOUR - 1, "4.00"),
        ("fastdata_1544", 1440, 2 * HOUR, "504.00"),
        ("fastdata_1544", 1440, 300 * HOUR, "600.00"),
    ],
)
def test_outages(plan, monthly, minutes, credit):
    assert run("quote", "outage", "--plan", plan, "--monthly", monthly, "--minutes", minutes) == f"{credit}\n"


def test_outages_with_one_cause_pass_the_floor_together_and_one_circuits_stop_at_its_monthly_charge():
    def cents(*outages):
        return [
            credit.cents
            for credit in credits_for([Interruption(OUTAGE_PLANS["access"], *one) for one in outages])
        ]

    assert cents((15, 1440, "a", "storm"), (15, 1440, "b", "storm"), (15, 1440, "c", "other")) == [50, 50, 0]
    assert cents((30, 20 * 1440, "a", 1), (30, 20 * 1440, "a", 2)) == [2000, 1000]


def test_present_value_reproduces_the_filings_factors():
    assert [f"{float(repayment_factor(months)):.4f}" for months in (36, 60, 84)] == [
        "0.0332",
        "0.0222",
        "0.0176",
    ]


def test_the_rules_example_of_leaving_fastdata():
    assert leaving("fastdata_1544", "$400.00", 36, 12) == "4251.79"


@pytest.mark.parametrize(
    ("service", "term", "served", "more", "cost"),
    [
        ("fastdata_1544", 36, 1, (), 200 + 50 * worth_of(35)),
        ("fastdata_1544", 36, 3, (), 50 * worth_of(33)),
        ("fastdata_1544", 36, 36, (), 0),
        ("fastdata_1544", 0, 1, (), 200),
        ("fastdata_1544", 60, 10, ("--financed", 8), 58 * worth_of(50)),
        ("digiroute", 84, 0, (), 100 + 50 * worth_of(84)),
        ("nrs_port", 60, 2, (), 100 + 50 * worth_of(58)),
        ("flexlink", 36, 4, (), 800 + 30 * 24),
        ("flexlink", 24, 18, (), 30 * 6),
        ("enhanced_flexlink", 24, 4, (), 25 * 20),
        ("enhanced_flexlink", 0, 4, (), 25 * 8),
        ("flexdata_transport", 0, 4, (), 800),
        ("webpath", 0, "0.5", (), 50),
        ("entrance_facility_ds3", 0, 11, (), 100),
        ("isdn_primary", 0, 1, (), 0),
        ("isdn_primary", 60, 5, ("--waived", 900), 700 + 900),
        ("isdn_primary", 60, 12, ("--waived", 900), 900),
        ("isdn_primary", 60, 13, ("--rate", "0=150", "--rate", "36=120"), 13 * 30),
        ("isdn_primary", 60, 36, ("--rate", "0=150", "--rate", "36=120"), 36 * 30),
        ("isdn_primary", 60, 37, ("--rate", "36=120"), 37 * 20),
        ("isdn_primary", 36, 20, ("--rate", "0=150"), 20 * 50),
        ("isdn_primary", 24, 5, ("--volume", "--rate", "0=150"), 7 * 150),
        ("isdn_primary", 36, 24, ("--volume", "--rate", "0=150", "--rate", "volume_24=110"), 24 * 40),
        ("isdn_primary", 36, 25, ("--volume", "--rate", "volume_24=110"), 25 * 10),
    ],
)
def test_each_way_of_leaving_at_100_dollars_a_month(service, term, served, more, cost):
    assert leaving(service, 100, term, served, *more) == f"{float(cost):.2f}"


def test_a_free_exit_still_owes_the_minimum_and_financed_installation():
    free = EarlyTermination(
        SERVICES["fastdata_1544"], "36", Fraction(1), lambda plan: Fraction(100), Fraction(8), is_free=True
    )
    assert termination_charge(free).cents == round(100 * (200 + 8 * worth_of(35)))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("fastdata_1544", 100, 24, 1), "has no 24-month term"),
        (("telegraph", 100, 24, 1), "is not one of"),
        (("flexlink", "-1", 24, 1), "cannot be negative"),
        (("isdn_primary", 100, 60, 20), "--rate 0=AMOUNT"),
    ],
)
def test_bad_input_is_refused_with_its_cause(db, arguments, cause):
    with pytest.raises(CommandError, match=cause):
        leaving(*arguments)
