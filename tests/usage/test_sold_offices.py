"""A call belongs to the company that owned its end office on the call's day."""

from importlib import import_module

import pytest
from django.apps import apps

from accessportal.setup.catalog import SETUP_FILES
from accessportal.setup.views import changeable
from customers.models import Role
from tariffs.models import Office
from tests.support import SMALL_COMPANY, call, calls_text, day, import_calls, import_file, load, staff_user
from tests.usage.logs import SWITCHES, freeswitch
from usage.access import imports_for, usage_for
from usage.held import held_groups
from usage.models import DailyUsage, Import, Reading, Tally
from usage.recount import recount_faults
from usage.release import release_held_calls

pytestmark = pytest.mark.any_database
HOST = "HOSTNHXADS0"


@pytest.fixture(autouse=True)
def _buyer(company):
    load(
        companies=SMALL_COMPANY["companies"].replace("0049,Test Telephone,NH", "0047,Buyer,VT"),
        accounts=SMALL_COMPANY["accounts"].replace("A-1,0049", "B-1,0047"),
        routes="ban,trunk_group,transport\nB-1,101,direct",
    )


def sell(effective, ocn="0047", clli=HOST):
    version = Office.objects.get(clli=clli).versions.create(effective=day(effective), given=["ocn"], ocn=ocn)
    release_held_calls()
    return version


def on_days(*days, **fields):
    return [call(start=f"2017-01-{number} 12:00:00", **fields) for number in days]


def billed_to():
    return list(DailyUsage.objects.accepted().order_by("day").values_list("account__ban", flat=True))


@pytest.mark.each_database
def test_stored_calls_follow_a_sale_as_it_is_added_corrected_and_removed():
    import_calls(*on_days(19, 20, 21))
    sale = sell("2017-01-20")
    assert billed_to() == ["A-1", "B-1", "B-1"]
    # They are calls to New Hampshire, and the buyer is in Vermont.
    jurisdictions = DailyUsage.objects.accepted().order_by("day").values_list("jurisdiction", flat=True)
    assert list(jurisdictions) == ["intrastate", "interstate", "interstate"]
    assert list(recount_faults(Import.objects.get().tally)) == []

    sale.effective = day("2017-01-21")
    sale.save()
    release_held_calls()
    assert billed_to() == ["A-1", "A-1", "B-1"]
    sale.delete()
    release_held_calls()
    assert billed_to() == ["A-1", "A-1", "A-1"]


def test_calls_are_held_on_the_days_that_no_company_here_owns_the_office():
    sell("2017-01-20", clli="WIRENHXADS0")
    import_calls(*on_days(19, 20, end_office="WIRENHXADS0"))
    assert billed_to() == ["B-1"]
    (group,) = held_groups(DailyUsage.objects.all())
    assert "belongs to OCN 5113" in group.explanation
    assert not changeable(staff_user(Role.BILLING, "0049"), SETUP_FILES["offices"]).filter(clli="WIRENHXADS0")


@pytest.mark.each_database
def test_each_side_of_a_sale_sees_only_its_own_days():
    load(switches=f"name,format,time_zone,end_office\nmain,standard,America/New_York,{HOST}")
    for number in (19, 20):
        import_file(calls_text(*on_days(number)), "--switch", "main", name=f"{number}.csv")
    sell("2017-01-20")
    for ocn, number in (("0049", 19), ("0047", 20)):
        clerk = staff_user(Role.VIEWER, ocn)
        assert [row.day.day for row in usage_for(clerk)] == [number]
        assert [source.name for source in imports_for(clerk)] == [f"{number}.csv"]


def test_a_corrected_owner_takes_all_of_the_offices_calls():
    import_calls(call())
    Office.objects.filter(clli=HOST).update(ocn="0047")
    release_held_calls()
    assert billed_to() == ["B-1"]


def test_calls_that_release_1_left_with_a_seller_stay_there():
    import_calls(call())
    Office.objects.filter(clli=HOST).update(ocn="0047")
    import_module("usage.migrations.0004_undated_sales").note_undated_sales(apps, None)
    release_held_calls()
    assert billed_to() == ["A-1"]


def test_a_recheck_that_changes_nothing_makes_no_tally():
    load(offices=f"clli,ocn,name,v,h,prefixes\n{HOST},0049,Host,1000,1000,")
    load(**{**SWITCHES, "switches": SWITCHES["switches"].replace(HOST, "")})
    import_file(freeswitch(), "--switch", "fs")
    import_calls(call())
    load(switch_trunks="switch,match,direction,trunk_group\nfs,unused,originating,101")
    sell("2017-06-01")
    assert (Tally.objects.count(), Reading.objects.count()) == (2, 3)

    load(offices=SMALL_COMPANY["offices"])
    assert billed_to() == ["A-1", "A-1"]
