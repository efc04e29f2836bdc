import pytest
from django.core.management import CommandError

from tests.support import call, calls_text, counts, headings, import_file, load
from tests.usage.logs import SWITCHES, asterisk, freeswitch
from usage.models import DailyUsage

UNIQUE = "1484067600.7"


@pytest.fixture(autouse=True)
def _switches(company):
    load(**SWITCHES)


def imported(text, switch):
    return headings(import_file(text, "--switch", switch))


def test_the_first_trunk_pattern_that_fits_gives_the_direction():
    log = (
        freeswitch("a", "OUTBOUND")
        + freeswitch("b", "incoming")
        + freeswitch("c", "inside")
        + freeswitch("d", "other")
    )
    assert imported(log, "fs") == counts(accepted=2, skipped=1, held=1)
    accepted = DailyUsage.objects.accepted().values_list("direction", "jurisdiction", "tenths")
    assert sorted(accepted) == [("originating", "interstate", 600), ("terminating", "intrastate", 600)]


def test_a_pattern_added_above_a_broader_one_comes_first():
    load(switch_trunks="switch,match,direction,trunk_group\nfs,outhouse,none,\nfs,out*,originating,101")
    assert imported(freeswitch(context="outhouse"), "fs") == counts(skipped=1)


def test_freeswitch_takes_the_answer_time_or_else_the_start():
    imported(freeswitch("a") + freeswitch("b", answer="") + freeswitch("c", billsec=0), "fs")
    assert sorted(row.day.day for row in DailyUsage.objects.all()) == [9, 10]


def test_freeswitch_with_13_columns_and_quotes_that_it_did_not_escape():
    names = ['Al "Big" Co', 'Odd" one', 'Desk "A, B"', "Desk"]
    log = "".join(freeswitch(f"u{number}", name=name, width=13) for number, name in enumerate(names))
    assert imported(log, "fs") == counts(accepted=4)


def test_asterisk_bills_only_answered_rows():
    assert imported(asterisk() + asterisk(disposition="BUSY", leg="SIP/b-2"), "ast") == counts(
        accepted=1, skipped=1
    )


@pytest.mark.parametrize(
    "extra",
    [
        (),
        (UNIQUE,),
        ("note",),
        (UNIQUE, "note"),
        ("", UNIQUE, "1"),
        (UNIQUE, "", UNIQUE, "1"),
        (UNIQUE, "note", "", UNIQUE, "1"),
    ],
)
def test_asterisk_with_16_to_21_columns(extra):
    log = asterisk(*extra) + asterisk(*extra, leg="SIP/b-2") + asterisk(*extra)
    assert imported(log, "ast") == counts(accepted=2, duplicate=1)


def test_asterisks_sequence_tells_legs_apart_and_its_userfield_does_not():
    log = (
        asterisk(UNIQUE, "a", "", "", "1")
        + asterisk(UNIQUE, "a", "", "", "2")
        + asterisk("x")
        + asterisk("y")
    )
    assert imported(log, "ast") == counts(accepted=3, duplicate=1)


def test_a_name_that_is_not_utf8_costs_nothing():
    assert imported(asterisk(name="Peña").encode("latin-1"), "ast") == counts(accepted=1)


def test_a_file_from_another_kind_of_switch_is_refused():
    with pytest.raises(CommandError, match="columns of an Asterisk log"):
        imported(calls_text(call()), "ast")
