"""The offices lie on a line, 10 miles apart: host, remote, our tandem, their tandem, the wire center."""

import pytest

from billing.bills.issue import issue_due_bills
from tests.snapshots import built_once
from tests.support import TOLL_FREE, account, amounts, bill_through, call, day, import_calls, load

HOST, REMOTE, OURS, THEIRS, WIRE = "HOSTNHXADS0", "RMTENHXARS0", "OURSNHXA01T", "THRSNHXA01T", "WIRENHXADS0"
ELEMENTS = ("tandem_switched_facility", "tandem_switched_termination", "tandem_switching")
ROUTES = "ban,trunk_group,transport,serving_wire_center,first_switch,no_originating_common_line\n"


@pytest.fixture(autouse=True)
@built_once
def _transport_at_a_dollar(company):
    rates = [f"{tariff},{element},2010-01-01,1" for tariff in ("state", "federal") for element in ELEMENTS]
    load(
        rates="\n".join(["tariff,element,effective,rate", *rates]),
        billing_percentages=f"ocn,from_clli,to_clli,percent\n0049,{HOST},{WIRE},25\n0049,{THEIRS},{HOST},50\n0049,{WIRE},{REMOTE},40",
    )


def transport_dollars(bill):
    cents = amounts(bill, "element")
    return tuple(cents.get(element, 0) / 100 for element in ELEMENTS)


@pytest.mark.parametrize(
    ("route", "office", "direction", "miles_terminations_switching"),
    [
        ("direct,,", HOST, "O", (0, 0, 0)),
        ("direct,,", REMOTE, "O", (10, 2, 0)),
        (f"direct_to_tandem,,{OURS}", HOST, "O", (20, 2, 1)),
        (f"direct_to_tandem,,{OURS}", REMOTE, "T", (20 + 10, 4, 1)),
        (f"direct_to_tandem,,{THEIRS}", HOST, "O", (30 * 0.5, 1, 0)),
        (f"direct_to_tandem,,{HOST}", HOST, "O", (0, 0, 1)),
        (f"tandem,{WIRE},{OURS}", HOST, "O", (40 * 0.25, 1, 1)),
        (f"tandem,{WIRE},{THEIRS}", REMOTE, "O", (40 * 0.25 + 10, 3, 0)),
        (f"fga,,{OURS}", HOST, "O", (0, 0, 0)),
        (f"fga,,{OURS}", REMOTE, "T", (10, 2, 0)),
        (f"end_to_end,{WIRE},", REMOTE, "O", (30 * 0.4, 1, 0)),
        (f"end_to_end,{OURS},", HOST, "T", (20, 1, 0)),
    ],
)
def test_each_route_type(route, office, direction, miles_terminations_switching):
    load(routes=f"{ROUTES}A-1,101,{route},no")
    import_calls(call(1, end_office=office, direction=direction))
    assert transport_dollars(bill_through("2017-02-05")) == miles_terminations_switching


def test_a_route_can_bear_no_originating_common_line():
    load(
        routes=f"{ROUTES}A-1,101,fga,,{HOST},yes",
        rates="tariff,element,effective,rate\nstate,carrier_common_line,2010-01-01,1",
    )
    import_calls(call(1), call(1, direction="T"))
    assert [
        line.direction for line in bill_through("2017-02-05").lines.filter(element="carrier_common_line")
    ] == ["terminating"]


def test_the_joint_rate_replaces_tandem_elements_only_on_toll_free_minutes_that_bear_them():
    load(rates="tariff,element,effective,rate\nfederal,joint_tandem_transport,2010-01-01,0.5")
    import_calls(call(2, called=TOLL_FREE, end_office=REMOTE), call(2, called=TOLL_FREE))
    cents = amounts(bill_through("2017-02-05"), "end_office", "rated_as", "element")
    assert {key: amount for key, amount in cents.items() if key[2] != "local_switching"} == {
        (REMOTE, "interstate", "joint_tandem_transport"): 50,
        (REMOTE, "intrastate", "tandem_switched_facility"): 1000,
        (REMOTE, "intrastate", "tandem_switched_termination"): 200,
    }


@pytest.mark.parametrize(
    ("route", "named"),
    [
        (f"fga,,{THEIRS}", f"billing percentage between {THEIRS} and {REMOTE}"),
        (f"tandem,,{OURS}", "serving_wire_center"),
    ],
)
def test_a_gap_in_a_route_holds_the_bill_and_says_what_to_add(route, named):
    load(routes=f"{ROUTES}A-1,101,{route},no")
    import_calls(call(1, end_office=REMOTE, direction="T"))
    billed = issue_due_bills(account(), through=day("2017-02-05"))
    assert not billed.bills
    assert named in billed.holdup.gaps[0]
