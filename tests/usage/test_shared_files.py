"""Call files that hold the calls of two companies."""

import pytest
from django.urls import reverse
from django.utils import timezone

from tests.snapshots import built_once
from tests.support import call, load, run
from tests.two_companies import A, B, call_at_b, clerk, send, set_up_both
from usage.dismissal import dismiss_held_calls, exclude_call
from usage.held import held_groups
from usage.models import DailyUsage, Import, LeftOutCalls
from usage.placement import Directory
from usage.release import release_held_calls
from usage.withdrawal import withdraw_file

pytestmark = [pytest.mark.django_db, pytest.mark.any_database]
both = built_once(set_up_both)


def counted(*files):
    """Each file's accepted, held and duplicate calls."""
    counts = [Import.objects.get(pk=file.pk).counts for file in files]
    return [(one.accepted, one.held, one.duplicate) for one in counts]


@pytest.mark.each_database
def test_each_company_sees_its_share_and_only_both_together_reach_the_whole():
    both()
    twice = call_at_b()
    of_b = [twice, twice, call_at_b(minutes=800, called="2125559999"), call_at_b(cic="0999")]
    source = send([call(), call(end_office="NONENHXADS0"), *of_b, call(seconds="soon")], switch="main")
    at_a, at_b, at_both = clerk(A), clerk(B), clerk(A, B)

    page_a, page_b, whole = (one.get(source.get_absolute_url()) for one in (at_a, at_b, at_both))
    assert (
        str(page_a.context["share"].counts)
        == "2 read: 1 accepted, 1 held, 0 duplicate, 0 skipped, 0 rejected"
    )
    assert (
        str(page_b.context["share"].counts)
        == "4 read: 2 accepted, 1 held, 1 duplicate, 0 skipped, 0 rejected"
    )
    assert whole.context["share"].counts.read == 7
    for of_b_alone in ("2125559999", "0999", "13 hours"):
        assert of_b_alone in page_b.text
        assert of_b_alone not in page_a.text
    assert "NONENHXADS0" not in page_b.text
    assert "soon" not in page_a.text + page_b.text
    assert [row.record.accepted for row in at_b.get(reverse("imports")).context["table"].rows] == [2]
    assert "Imported a call file" in at_b.get(reverse("activity")).text
    assert "3 accepted" not in at_a.get(reverse("activity")).text

    for name in ("import-original", "import-rejects", "withdraw-import"):
        url = reverse(name, args=[source.pk])
        assert [one.get(url).status_code for one in (at_a, at_b, at_both)] == [403, 403, 200]
    statuses = {}
    for group in held_groups(DailyUsage.objects.all()):
        url = reverse("dismiss-calls", query={"group": group.key})
        statuses[group.hold] = [one.get(url).status_code for one in (at_a, at_b, at_both)]
    assert statuses == {"no_office": [403, 404, 200], "no_account": [404, 200, 200]}

    refused = at_a.post(reverse("exclude-call", args=[source.pk]), {"line": 6, "reason": "Long"})
    assert "not an accepted call of your company" in refused.text
    exclusion = exclude_call(source, 6, reason="Hung at B", now=timezone.now())
    restore = reverse("restore-calls", args=[exclusion.pk])
    assert [one.get(restore).status_code for one in (at_a, at_b)] == [404, 200]
    assert "Hung at B" not in at_a.get(source.get_absolute_url()).text + at_a.get(reverse("held-calls")).text


def test_duplicates_are_still_the_other_companys_calls_even_before_they_are_counted():
    both()
    of_b = call_at_b()
    send([of_b], by=B)
    shared, own = send([call(), of_b], switch="main"), send([call()], switch="main")
    at_a = clerk(A)

    def statuses():
        return [at_a.get(reverse("import-original", args=[one.pk])).status_code for one in (shared, own)]

    assert statuses() == [403, 200]
    LeftOutCalls.objects.all().delete()  # As release 1.0 left it.
    assert statuses() == [403, 200]
    release_held_calls()
    assert clerk(B).get(shared.get_absolute_url()).context["share"].counts.duplicate == 1


@pytest.mark.each_database
def test_a_copy_that_cannot_be_billed_gives_way_through_dismissal_exclusion_and_withdrawal():
    both()
    calls = [call_at_b(), call_at_b(), call()]
    mistaken, again = send(calls, by=A), send(calls, by=A)
    assert counted(mistaken, again) == [(1, 2, 0), (0, 0, 3)]
    dismiss_held_calls(DailyUsage.objects.all(), reason="Not ours", now=timezone.now())

    own = send(calls, by=B)
    assert counted(mistaken, again, own) == [(1, 0, 2), (0, 0, 3), (2, 0, 1)]

    exclude_call(own, 2, reason="A test call", now=timezone.now())
    withdraw_file(own, reason="To be sent again")
    assert counted(mistaken) == [(1, 2, 0)]
    resent = send(calls, by=B)
    assert counted(mistaken, resent) == [(1, 0, 2), (1, 1, 1)]

    at_a = clerk(A)
    assert at_a.get(reverse("import-original", args=[mistaken.pk])).status_code == 403
    at_a.post(reverse("withdraw-import", args=[mistaken.pk]), {"reason": "Not ours"})
    assert set(Import.objects.filter(state="imported")) == {resent}
    # A's call is now held in B's file, which cannot bill it.
    assert counted(resent) == [(1, 2, 0)]
    run("verify")


def test_a_store_in_which_the_good_file_was_made_all_duplicates_is_counted_again(monkeypatch):
    set_up_both()
    calls = [call_at_b(), call_at_b()]
    with monkeypatch.context() as as_release_1:
        as_release_1.setattr(Directory, "has_several_companies", False)
        mistaken, own = send(calls, by=A), send(calls, by=B)
    assert counted(mistaken, own) == [(0, 2, 0), (0, 0, 2)]
    release_held_calls()
    assert counted(mistaken, own) == [(0, 0, 2), (2, 0, 0)]
    run("verify")


def test_the_copy_that_counts_follows_the_offices_owner_on_the_calls_day():
    both()
    calls = [call(end_office="LATENHXADS0", start=f"2017-01-{day} 23:30:00") for day in (10, 11)]
    of_a, of_b = send(calls, by=A), send(calls, by=B)
    assert counted(of_a, of_b) == [(0, 2, 0), (0, 0, 2)]
    load(offices="clli,ocn,name,v,h\nLATENHXADS0,0047,Late,1,1")
    assert counted(of_a, of_b) == [(0, 0, 2), (2, 0, 0)]
    load(offices="clli,ocn,effective\nLATENHXADS0,0049,2017-01-11")
    assert counted(of_a, of_b) == [(1, 0, 1), (1, 0, 1)]
    run("verify")
