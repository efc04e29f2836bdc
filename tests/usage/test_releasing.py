"""Held calls are billed once the setup is fixed, with no second import."""

import pytest

from tests.support import (
    SECOND_ACCOUNT,
    SMALL_COMPANY,
    bill_through,
    call,
    counts,
    headings,
    import_calls,
    import_file,
    load,
)
from tests.usage.logs import SWITCHES, freeswitch
from usage.held import held_groups
from usage.models import DailyUsage

pytestmark = pytest.mark.usefixtures("company")
ACCOUNTS = SMALL_COMPANY["accounts"]


def accepted_by_account():
    return sorted(DailyUsage.objects.accepted().values_list("account__ban", "day__day", "calls"))


@pytest.mark.parametrize(
    ("fields", "explanation", "fix"),
    [
        (
            {"end_office": "NEWONHXADS0"},
            "There is no office NEWONHXADS0.",
            {"offices": "clli,ocn,name,v,h\nNEWONHXADS0,49,New,1,1"},
        ),
        (
            {"cic": "0777"},
            "No account at OCN 0049 has CIC 0777 on those days.",
            {"accounts": ACCOUNTS.replace("0288", "0288 0777")},
        ),
        (
            {"trunk_group": "9"},
            "Account A-1 has no route on trunk group “9”.",
            {"routes": "ban,trunk_group,transport\nA-1,009,direct"},
        ),
        (
            {"start": "2017-01-05 12:00:00"},
            "Account A-1 was not open on those days.",
            {"accounts": ACCOUNTS.replace("01-06", "01-01")},
        ),
    ],
)
def test_each_cause_is_named_and_released(fields, explanation, fix):
    held = call(10, **fields)
    assert headings(import_calls(held)) == counts(held=1)
    assert [group.explanation for group in held_groups(DailyUsage.objects.all())] == [explanation]

    assert "Released 1 held call." in load(**fix)
    assert headings(import_calls(held)) == counts(duplicate=1)
    bill = bill_through("2017-02-05")
    assert sum(bill.account.bills.values_list("total_cents", flat=True)) == 100


def test_a_new_trunk_pattern_releases_or_skips_its_calls_once():
    load(**SWITCHES)
    log = freeswitch("a") + freeswitch("b", "pstn") + freeswitch("c", "lab")
    import_file(log, "--switch", "fs")
    assert headings(import_file(log, "--switch", "fs")) == counts(duplicate=3)

    load(switch_trunks="switch,match,direction,trunk_group\nfs,pstn,originating,101\nfs,lab,none,")
    assert accepted_by_account() == [("A-1", 10, 2)]
    assert not DailyUsage.objects.held().exists()


def test_giving_a_switch_its_end_office_releases_its_calls():
    load(offices="clli,ocn,name,v,h,prefixes\nHOSTNHXADS0,0049,Host,1000,1000,")
    load(**{**SWITCHES, "switches": SWITCHES["switches"].replace("HOSTNHXADS0", "")})
    assert headings(import_file(freeswitch(), "--switch", "fs")) == counts(held=1)
    load(**SWITCHES)
    assert accepted_by_account() == [("A-1", 10, 1)]


def test_a_cic_that_changes_hands_bills_the_right_carrier_even_if_its_dates_come_late():
    load(accounts=SECOND_ACCOUNT["accounts"], routes="ban,trunk_group,transport\nB-1,101,direct")
    import_calls(call(start="2017-01-19 23:59:59"), call(start="2017-01-20 00:00:00"))
    load(cics="ban,cic,first_day,last_day\nB-1,288,2017-01-20,\nA-1,288,,2017-01-19")
    assert accepted_by_account() == [("A-1", 19, 1), ("B-1", 20, 1)]


def test_dropping_a_cic_without_dates_leaves_past_calls_where_they_are():
    import_calls(call())
    load(accounts=ACCOUNTS.replace("0288", "0777"))
    assert accepted_by_account() == [("A-1", 10, 1)]
    assert headings(import_calls(call())) == counts(held=1)
