"""Short ways to tell a history of changes to the small company, whose first bill is that of 2017-02-05."""

from billing.bills.checks import warnings_about
from billing.bills.drafts import draft_bill
from billing.schedule import next_period
from tests.support import account, amounts, call, load

COMPANY = "ocn,name,state,time_zone,rules,intrastate_tariff,interstate_tariff"
COMPANY_ROW = "0049,Test Telephone,NH,America/New_York,union,state,federal"
ACCOUNT = "ban,ocn,carrier,acna,cics,bill_day,opened"
ACCOUNT_ROW = "A-1,0049,Alpha Long Distance,ALP,0288,5,2017-01-06"


def on(day, minutes, **fields):
    return call(minutes, start=f"{day} 12:00:00", **fields)


def rate(element, dollars, effective="2010-01-01", tariff="state"):
    load(rates=f"tariff,element,effective,rate\n{tariff},{element},{effective},{dollars}")


def route(transport, first_switch="", effective="", wire_center="", trunk_group="101"):
    header = "ban,trunk_group,transport,first_switch,serving_wire_center,effective"
    load(routes=f"{header}\nA-1,{trunk_group},{transport},{first_switch},{wire_center},{effective}")


def company_setting(column, value, effective=""):
    load(companies=f"{COMPANY},{column},effective\n{COMPANY_ROW},{value},{effective}")


def voip_agreement(value, effective=""):
    load(accounts=f"{ACCOUNT},voip_agreement,effective\n{ACCOUNT_ROW},{value},{effective}")


def by_cause(bill):
    return amounts(bill, "cause", kind="adjustment")


def next_warnings(containing):
    draft = draft_bill(account(), next_period(account()))
    return [warning for warning in warnings_about(draft) if containing in warning]
