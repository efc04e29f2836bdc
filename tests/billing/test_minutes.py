from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from billing.rating.minutes import MinuteSum, split, whole_minutes
from factors.history import Figure
from factors.in_force import factors_for

percents = st.none() | st.integers(0, 100)


def factors(method, piu=None, pvuc=None, pvut=None):
    given = {"piu": piu, "pvuc": pvuc, "pvut": pvut}
    figures = {f"{name} originating": Figure(value, "") for name, value in given.items() if value is not None}
    return factors_for("originating", figures, default_piu=50, method=method)


def minutes(jurisdiction, count, ip=False):
    return MinuteSum(jurisdiction, ip, 1, Decimal(count * 60), count), count


@pytest.mark.parametrize(
    ("tenths", "nearest", "up"),
    [(0, 0, 0), (1, 0, 1), (299, 0, 1), (300, 1, 1), (600, 1, 1), (601, 1, 2), (1500, 3, 3)],
)
def test_rounding(tenths, nearest, up):
    assert (whole_minutes(tenths, "nearest"), whole_minutes(tenths, "up")) == (nearest, up)


def test_the_filings_factor_example_gives_46_percent():
    result = split([minutes("intrastate", 1000)], factors("factor", pvuc=40, pvut=10))
    assert result == {"interstate": 0, "intrastate": 540, "intrastate_voip": 460}


def test_the_filings_call_detail_example_gives_36_percent_beside_10500_ip_minutes():
    sums = [minutes("intrastate", 10_500, ip=True), minutes("intrastate", 100_000)]
    result = split(sums, factors("call_detail", pvuc=40, pvut=10))
    assert result == {"interstate": 0, "intrastate": 64_000, "intrastate_voip": 10_500 + 36_000}


@pytest.mark.parametrize("method", ["factor", "call_detail"])
def test_pvut_stands_in_where_there_is_no_pvuc(method):
    assert split([minutes("intrastate", 100)], factors(method, pvut=10))["intrastate_voip"] == 10


def test_a_pvuc_of_zero_is_a_report_not_a_missing_one():
    assert (
        split([minutes("intrastate", 100)], factors("call_detail", pvuc=0, pvut=10))["intrastate_voip"] == 0
    )


def test_piu_touches_only_unknown_minutes():
    sums = [minutes("interstate", 100), minutes("intrastate", 10), minutes("unknown", 1)]
    assert split(sums, factors("", piu=70)) == {
        "interstate": Decimal("100.7"),
        "intrastate": Decimal("10.3"),
        "intrastate_voip": 0,
    }


@given(
    sums=st.lists(
        st.tuples(
            st.sampled_from(["interstate", "intrastate", "unknown"]), st.integers(0, 10**10), st.booleans()
        )
    ),
    method=st.sampled_from(["", "factor", "call_detail"]),
    piu=percents,
    pvuc=percents,
    pvut=percents,
)
def test_no_split_loses_or_invents_a_minute(sums, method, piu, pvuc, pvut):
    result = split([minutes(*one) for one in sums], factors(method, piu, pvuc, pvut))
    assert sum(result.values()) == sum(count for _, count, _ in sums)
    assert min(result.values()) >= 0
    assert result["interstate"] >= sum(count for kind, count, _ in sums if kind == "interstate")
