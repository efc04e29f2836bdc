"""The go-live checklist. Today is 2017-03-03."""

import pytest
import time_machine

from billing.bills.issue import issue_due_bills
from customers.models import Role
from tests.accessportal.page_forms import filled
from tests.support import (
    INTERSTATE,
    SMALL_COMPANY,
    account,
    call,
    day,
    import_calls,
    load,
    signed_in,
    staff_user,
)

pytestmark = pytest.mark.any_database


@pytest.fixture(autouse=True)
def _today():
    with time_machine.travel("2017-03-03 15:00"):
        yield


def findings(client, *, holding):
    found = {}
    for section in client.get("/setup/go-live/").context["sections"]:
        found |= {one.text: one.fix.url for one in section.findings if one.holds_bill == holding}
    return found


def fix(client, url, **typed):
    data = filled(client.get(url), typed)
    response = client.post(url, data)
    assert response.status_code == 302, response.context["form"].errors


@pytest.mark.each_database
def test_with_no_calls_it_names_all_that_would_hold_a_bill_and_its_links_fix_them(company, quick_pdfs):
    load(
        companies=SMALL_COMPANY["companies"].replace("union", "hollis"),
        routes="ban,trunk_group,transport,first_switch\nA-1,102,tandem,THRSNHXA01T",
        circuits="ban,circuit,service,installed,from_clli,to_clli\n"
        "A-1,T1,direct_transport_ds1,2017-01-06,HOSTNHXADS0,THRSNHXA01T",
        rates="""
            tariff,element,direction,effective,rate
            state,tandem_switched_facility,,2010-01-01,0.001
            state,tandem_switched_termination,,2010-01-01,0.001
            state,direct_transport_ds1_mile,,2010-01-01,10
            federal,tandem_switched_facility,,2010-01-01,0.001
            federal,tandem_switched_termination,originating,2010-01-01,0
            federal,tandem_switched_termination,terminating,2017-02-01,0""",
    )
    clerk = signed_in(staff_user(Role.ADMINISTRATOR))
    found = findings(clerk, holding=True)
    rate = "Add a rate for {} to the tariff {}, in force on 2017-01-06."
    company_rate = "Add the {}_daily_rate of Test Telephone (0049): the hollis rule set has none."
    rates = [
        # The remote's miles from its host.
        rate.format("terminating tandem_switched_termination", "federal"),
        rate.format("direct_transport_ds1_mile", "federal"),
        rate.format("direct_transport_ds1_termination", "federal"),
        rate.format("direct_transport_ds1_termination", "state"),
    ]
    route = "A-1: Add the serving_wire_center of the tandem route on trunk group 102."
    percentage = "Add OCN 0049's billing percentage between HOSTNHXADS0 and THRSNHXA01T."
    assert set(found) == {
        *rates,
        route,
        percentage,
        company_rate.format("late"),
        company_rate.format("deposit"),
    }

    for text in rates:
        fix(clerk, found[text], rate="0")
    fix(clerk, found[percentage], percent="50")
    fix(clerk, found[route], serving_wire_center="HOSTNHXADS0", when="always")
    fix(
        clerk,
        found[company_rate.format("late")],
        late_daily_rate="0.0004",
        deposit_daily_rate="0",
        when="always",
    )
    assert findings(clerk, holding=True) == {}

    at_remote = {"end_office": "RMTENHXARS0", "trunk_group": "102"}
    import_calls(call(10, **at_remote), call(10, direction="T", calling=INTERSTATE, **at_remote))
    assert issue_due_bills(account(), through=day("2017-02-05")).holdup is None


def test_an_old_account_is_asked_for_billing_from_and_not_for_old_rates(company):
    load(
        accounts=SMALL_COMPANY["accounts"].replace("2017-01-06", "1999-01-06")
        + "\n        B-1,0049,Beta,BET,0222,5,2017-01-06",
        offices="""
            clli,ocn,name,v,h,host
            RMTENHXARS0,0049,Remote,0,0,
            OURSNHXA01T,0049,Our tandem,10060,1020,
            NEARNHXADS0,0049,Near,1001,1001,""",
    )
    import_calls(call(trunk_group="7"))
    viewer = signed_in(staff_user(Role.VIEWER))
    [(text, url)] = findings(viewer, holding=True).items()
    assert text.startswith("Give account A-1 a billing_from")
    assert url == f"/setup/accounts/{account().pk}/"
    assert set(findings(viewer, holding=False)) == {
        "There is no remit-to address, so bills will not say where to pay.",
        "RMTENHXARS0 (Remote) has a V or H of zero, so its miles would be wrong. Give its V&H.",
        # √((9059² + 19²) ÷ 10), rounded up.
        "OURSNHXA01T (Our tandem) is 2,865 miles from the nearest other office. Check its V&H.",
        "B-1 has no route, so its calls would be held.",
        "1 held call. Account A-1 has no route on trunk group “7”.",
    }
    assert url not in viewer.get("/setup/go-live/").text


def test_a_state_that_is_not_that_of_the_offices_is_questioned(company):
    load(companies=SMALL_COMPANY["companies"].replace(",NH,", ",NE,"))
    found = findings(signed_in(staff_user(Role.VIEWER)), holding=False)
    assert any(text.startswith("The company's state is NE, but its offices are in NH.") for text in found)


def test_a_fix_leads_back_to_the_checklist(company):
    clerk = signed_in(staff_user(Role.ADMINISTRATOR))
    pk = account().company_id
    url = f"/setup/companies/{pk}/?checklist={pk}"
    assert f'href="{url}"' in clerk.get("/setup/go-live/").text
    response = clerk.post(url, filled(clerk.get(url), {"remit_to": "PO Box 1", "when": "always"}))
    assert response.url == f"/setup/go-live/?company={pk}"
