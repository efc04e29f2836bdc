"""Each import says what it holds and warns of what looks wrong, and staff can exclude a call."""

import io
import json

import pytest
from django.core.management import call_command
from django.urls import reverse
from django.utils import timezone

from accessportal.verify import calls_against_sums, sums_against_bills
from billing.bills.checks import warnings_about
from billing.bills.drafts import draft_bill
from billing.bills.issue import issue_due_bills
from billing.schedule import next_period
from common.errors import Refusal
from customers.models import Role
from tariffs.models import Company
from tests.support import (
    INTERSTATE,
    SECOND_ACCOUNT,
    SMALL_COMPANY,
    TOLL_FREE,
    account,
    amounts,
    bill_through,
    call,
    calls_text,
    counts,
    day,
    headings,
    import_calls,
    load,
    review_and_confirm,
    signed_in,
    staff_user,
    write,
)
from usage.dismissal import exclude_call, restore_dismissed_calls
from usage.models import Dismissal, Import, Tally
from usage.overview import overview_of
from usage.withdrawal import withdraw_file

pytestmark = [pytest.mark.usefixtures("company"), pytest.mark.any_database]
BETA = {"cic": "0222", "trunk_group": "202"}


def printed(content, *options):
    out, err = io.StringIO(), io.StringIO()
    call_command("import_usage", str(write("calls.csv", content)), *options, stdout=out, stderr=err)
    return out.getvalue(), err.getvalue()


def warned(words, ban="A-1"):
    draft = draft_bill(account(ban), next_period(account(ban)))
    return [warning for warning in warnings_about(draft) if words in warning]


def many(count=30, minutes=2, **fields):
    return [call(minutes, **fields) for _ in range(count)]


def doubts(*calls, options=()):
    printed(calls_text(*calls), *options)
    return Import.objects.first().doubts


def exclude(line):
    return exclude_call(Import.objects.last(), line, reason="Hung", now=timezone.now())


def test_the_command_and_the_page_give_the_figures():
    calls = [
        call(1, called=INTERSTATE),
        call(2, called=TOLL_FREE),
        call(3, called="411"),
        call(4, direction="T", calling="1234", start="2017-01-12 08:00:00"),
        call(10),
    ]
    out, err = printed(calls_text(*calls))
    figures = [
        "Jan 10, 2017 to Jan 12, 2017, with calls on 2 days",
        "4 minutes",
        "10 minutes",
        "80% originating, 20% terminating",
        "20% interstate, 20% intrastate, 60% unknown",
        "2 calls, such as “1234”",
        "besides 1 call to toll-free numbers",
    ]
    page = signed_in(staff_user(Role.VIEWER)).get(Import.objects.get().get_absolute_url()).text
    assert [figure for figure in figures if figure not in out or figure not in page] == []
    assert "warning" not in err
    assert "Exclude" not in page

    out, err = printed(calls_text(call(start="1/12/2017 10:00")), "--json")
    assert headings(json.loads(out)) == counts(accepted=1)
    assert "Average call: 1 minute" in err
    assert "could also be read day first" in err
    assert len(warned("day first")) == 1


@pytest.mark.each_database
def test_a_file_far_from_earlier_ones_of_its_offices_warns_until_it_is_withdrawn():
    assert doubts(*many()) == []
    assert doubts(*many(5, 20)) == []
    [doubt] = doubts(*many(minutes=20))
    assert "20 minutes, against 2 minutes in earlier files of the same offices" in doubt
    wrong = Import.objects.first()
    assert warned("average call") == [f"Call file calls.csv: {doubt}"]
    withdraw_file(wrong, reason="Tenths")
    assert warned("average call") == []
    assert doubts(*many(minutes=20, end_office="RMTENHXARS0")) == []


def test_a_switch_is_compared_with_itself():
    load(switches="name,format,time_zone\nmain,standard,America/New_York")
    main = ("--switch", "main")
    doubts(*many(minutes=60))
    assert doubts(*many(), options=main) == []
    # Neither one hung call nor one conference call is a wrong unit.
    assert doubts(*many(), call(5000), options=main) == []
    assert doubts(*many(), call(700), options=main) == []
    assert "2 seconds, against 2 minutes" in doubts(*many(seconds=2), options=main)[0]
    [swapped] = doubts(*many(direction="T"), options=main)
    assert "0% of its calls are originating, against 100% in the switch's" in swapped
    [unknown] = doubts(*many(15), *many(15, called="1234"), options=main)
    assert "50% of its calls are of unknown jurisdiction, against 0%" in unknown


def test_a_right_file_stops_warning_when_the_wrong_one_before_it_is_withdrawn():
    doubts(*many(minutes=20))
    assert doubts(*many())
    withdraw_file(Import.objects.last(), reason="Tenths")
    assert Import.objects.first().doubts == []


def test_summary_rows_are_not_calls():
    doubts(*many())
    rows = "".join(f"2017-01-{n},5000,O,HOSTNHXADS0,101,0288,1\n" for n in range(10, 32))
    load(switches="name,format,time_zone\nsums,summary,America/New_York")
    header = "day,minutes,direction,end_office,trunk_group,cic,calls\n"
    out, err = printed(header + rows, "--switch", "sums")
    assert "Minutes by direction: 100% originating" in out
    assert ("Average" in out, "Longest" in out, "warning" in err) == (False, False, False)
    assert warned("hours") == []
    assert doubts(*many()) == []


@pytest.mark.each_database
def test_a_long_call_holds_up_its_own_draft_until_a_clerk_excludes_it():
    load(**SECOND_ACCOUNT, companies=SMALL_COMPANY["companies"].replace("0049,Test", "0047,Other"))
    Company.objects.update(bill_approval="on_warning")
    _, err = printed(calls_text(call(720), call(seconds=43201), call(**BETA), call(800, trunk_group="9")))
    assert "line 3: warning: a call is over 12 hours long: 12 hours 1 second from 6038750100" in err
    assert ("line 2" in err, "line 5" in err) == (False, True)
    assert (len(warned("12 hours")), warned("12 hours", "B-1")) == (1, [])
    assert "12 hours" in " ".join(issue_due_bills(account(), through=day("2017-02-05")).holdup.warnings)

    clerk = signed_in(staff_user(Role.BILLING, "0049"))
    draft = reverse("draft", args=[account().pk])
    [url] = [link.url for _, link in clerk.get(draft).context["linked_warnings"] if link]
    assert signed_in(staff_user(Role.BILLING, "0047")).get(url).status_code == 404
    assert clerk.get(url).context["form"].initial["line"] == "3"
    consequence, done = review_and_confirm(clerk, url, {"line": 3, "reason": "Hung"})
    assert "no bill will charge for it" in consequence
    assert done.url == draft
    assert warned("12 hours") == []
    assert headings(Import.objects.get().counts.as_json()) == counts(accepted=2, held=2)

    for line, cause in ((1, "not an accepted call"), (3, "already excluded"), (5, "is held")):
        with pytest.raises(Refusal, match=cause):
            exclude(line)
    restore = reverse("restore-calls", args=[Dismissal.objects.get().pk])
    assert restore in signed_in(staff_user()).get(Import.objects.get().get_absolute_url()).text
    clerk.post(restore)
    assert len(warned("12 hours")) == 1


def test_a_billed_call_is_credited_and_no_copy_revives_it():
    hung = call(1000)
    import_calls(hung, call(10))
    assert bill_through("2017-02-05").total_cents == 101_00
    assert warned("12 hours") == []
    dismissal = exclude(2)
    assert headings(import_calls(call(20), hung)) == counts(accepted=1, duplicate=1)
    bill = bill_through("2017-03-05")
    assert amounts(bill, "cause")["calls"] == -100_00 + 2_00
    assert any("1 excluded call" in f"{line.description} {line.working}" for line in bill.lines.all())

    withdraw_file(Import.objects.last(), reason="Replaced")
    assert headings(Import.objects.first().counts.as_json()) == counts(accepted=1, held=1)
    assert amounts(bill_through("2017-04-05"), "cause")["calls"] == -1_00
    assert [*calls_against_sums(), *sums_against_bills()] == []

    assert restore_dismissed_calls(dismissal, now=timezone.now()) == 1
    assert len(warned("12 hours")) == 1
    assert amounts(bill_through("2017-05-05"), "cause")["calls"] == 100_00
    assert [*calls_against_sums(), *sums_against_bills()] == []


def test_long_calls_past_the_limit_of_the_list_still_warn_their_account():
    load(**SECOND_ACCOUNT)
    import_calls(*many(100, 900), call(800, **BETA))
    assert warned("12 hours", "B-1") == ["Call file calls.csv has 1 call over 12 hours long."]
    assert warned("12 hours")[10:] == ["Call file calls.csv has 90 more calls over 12 hours long."]


def test_a_file_of_release_1_shows_its_long_calls_and_warns_no_draft():
    import_calls(call(1000), call(called="1234"), call())
    Import.objects.update(doubts=None)
    source = Import.objects.get()
    source.tally = Tally.objects.get()
    source.tally.findings = None
    overview = overview_of(source)
    assert ("Longest call", "16 hours 40 minutes") in overview.facts
    assert [(long.line, long.account) for long in overview.long_calls] == [(2, account().pk)]
    exclude(4)
    assert warned("12 hours") == []


def test_a_file_with_rows_but_no_call_says_so():
    assert "None of its rows is an answered access call" in printed(calls_text(call(0), call(0)))[1]
    assert "None of its rows" not in printed(calls_text(call(0), call(1)))[1]
