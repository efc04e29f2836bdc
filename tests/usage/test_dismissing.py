"""Held calls are dismissed with a reason, and restored."""

import pytest
from django.urls import reverse
from django.utils import timezone

from accessportal.verify import calls_against_sums, sums_against_bills
from common.errors import Refusal
from common.models import Activity
from customers.models import Role
from tests.support import (
    SMALL_COMPANY,
    bill_through,
    call,
    counts,
    headings,
    import_calls,
    import_file,
    load,
    review_and_confirm,
    signed_in,
    staff_user,
)
from tests.usage.logs import SWITCHES, freeswitch
from usage.dismissal import dismiss_held_calls, restore_dismissed_calls
from usage.held import held_groups
from usage.models import DailyUsage, Dismissal, Import

pytestmark = [pytest.mark.usefixtures("company"), pytest.mark.any_database]
ROUTE_9 = "ban,trunk_group,transport\nA-1,9,direct"


def dismiss_all():
    return dismiss_held_calls(DailyUsage.objects.all(), reason="Test calls", now=timezone.now())


def dismiss_url():
    return f"{reverse('dismiss-calls')}?group={held_groups(DailyUsage.objects.all())[0].key}"


@pytest.mark.each_database
def test_dismissed_calls_are_billed_only_once_restored():
    tests = call(100, trunk_group="9")
    import_calls(call(10), tests)
    dismissal = dismiss_all()
    assert not DailyUsage.objects.held().exists()
    assert headings(Import.objects.get().counts.as_json()) == counts(accepted=1, held=1)
    assert headings(import_calls(tests, call(1, trunk_group="9"))) == counts(duplicate=1, held=1)

    assert "Released 1 held call." in load(routes=ROUTE_9)
    assert bill_through("2017-02-05").total_cents == 1_10
    assert [*calls_against_sums(), *sums_against_bills()] == []

    assert restore_dismissed_calls(dismissal, now=timezone.now()) == 1
    assert bill_through("2017-03-05").total_cents == 10_00
    assert [*calls_against_sums(), *sums_against_bills()] == []
    with pytest.raises(Refusal, match="already been restored"):
        restore_dismissed_calls(dismissal, now=timezone.now())


def test_calls_stay_dismissed_when_a_fix_changes_their_direction_or_their_day():
    load(**SWITCHES)
    import_file(freeswitch("a") + freeswitch("b", "pstn"), "--switch", "fs")
    import_calls(call(start="2017-01-11T02:00:00Z", end_office="NEWONHXADS0"))
    dismissal = dismiss_all()
    load(
        switch_trunks="switch,match,direction,trunk_group\nfs,pstn,originating,101",
        offices="clli,ocn,name,v,h\nNEWONHXADS0,49,New,1,1",
    )
    assert headings(import_file(freeswitch("b", "pstn"), "--switch", "fs")) == counts(duplicate=1)
    assert [row.calls for row in DailyUsage.objects.current()] == [1]
    assert list(calls_against_sums()) == []
    assert restore_dismissed_calls(dismissal, now=timezone.now()) == 2


@pytest.mark.each_database
def test_a_clerk_dismisses_one_cause_and_restores_it():
    import_calls(call(100, trunk_group="9"), call(trunk_group="8"))
    clerk = signed_in(staff_user(Role.BILLING, "0049"))
    url = dismiss_url()
    assert clerk.post(url, {"reason": ""}).context["form"].errors
    consequence, _ = review_and_confirm(clerk, url, {"reason": "Test calls"})
    assert "1 call, with 100.0 minutes" in consequence
    assert clerk.post(url, {"reason": "Test calls"}).status_code == 404
    assert Activity.objects.get(action="Dismissed held calls").scope == "0049"

    page = clerk.get(reverse("held-calls"))
    assert [group.explanation for group in page.context["groups"]] == [
        "Account A-1 has no route on trunk group “8”."
    ]
    assert "Test calls" in page.text
    clerk.post(reverse("restore-calls", args=[Dismissal.objects.get().pk]))
    assert DailyUsage.objects.held().count() == 2
    assert "Test calls" not in clerk.get(reverse("held-calls")).text


def test_calls_that_arrive_during_the_review_are_not_dismissed_unseen():
    import_calls(call(trunk_group="9"))
    clerk = signed_in(staff_user())
    seal = clerk.post(dismiss_url(), {"reason": "Tests"}).context["seal"]
    import_calls(call(trunk_group="9"))
    assert "2 calls" in clerk.post(dismiss_url(), {"reason": "Tests", "confirm": seal}).context["consequence"]
    assert not Dismissal.objects.exists()


def test_a_viewer_and_another_companys_staff_can_neither_dismiss_nor_restore():
    load(companies=SMALL_COMPANY["companies"].replace("0049,Test", "0047,Other"))
    import_calls(call(trunk_group="9"))
    restore_url = reverse("restore-calls", args=[dismiss_all().pk])
    import_calls(call(trunk_group="9"))
    other = signed_in(staff_user(Role.BILLING, "0047"))
    viewer = signed_in(staff_user(Role.VIEWER))
    for url in (dismiss_url(), restore_url):
        assert other.post(url, {"reason": "No"}).status_code == 404
        assert viewer.post(url, {"reason": "No"}).status_code == 403
    assert "A-1" not in other.get(reverse("held-calls")).text
