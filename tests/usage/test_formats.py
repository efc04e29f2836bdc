import pytest
from django.core.management import CommandError

from tests.snapshots import built_once
from tests.support import bill_through, call, calls_text, counts, headings, import_file, load
from tests.usage.logs import SWITCHES, asterisk, asterisk_custom, emi, freeswitch
from usage.models import DailyUsage

pytestmark = pytest.mark.any_database

UNIQUE = "1484067600.7"


@pytest.fixture(autouse=True)
@built_once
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


def test_a_log_saved_with_a_title_a_header_and_semicolons():
    log = "Call log\n\naccountcode;src;dst;billsec\n" + asterisk().replace('","', '";"')
    assert imported(log, "ast") == counts(accepted=1)


def test_a_log_that_a_spreadsheet_gave_serial_days_and_a_last_empty_column():
    log = freeswitch(answer="42745.5").replace("2017-01-09 23:59:58", "42744.99").replace("\n", ",\n")
    assert imported(log, "fs") == counts(accepted=1)


def test_asterisk_custom():
    log = asterisk_custom(1) + asterisk_custom(2) + asterisk_custom(2) + asterisk_custom(3, "NO ANSWER")
    assert imported(log, "custom") == counts(accepted=2, duplicate=1, skipped=1)


def test_emi_reads_its_positions_and_finds_the_office_by_prefix():
    log = (
        emi(record="202201")
        + emi()
        + emi("0000059", "2", calling="0" * 10, called="6037770100")
        + emi(record="202202")
    )
    assert imported(log, "emi") == counts(accepted=2)
    assert sorted(
        DailyUsage.objects.values_list("end_office", "direction", "tenths", "jurisdiction", "unnumbered")
    ) == [
        ("HOSTNHXADS0", "terminating", 59, "unknown", 1),
        ("RMTENHXARS0", "originating", 900, "interstate", 0),
    ]


def test_emi_rejects_what_it_cannot_read():
    bad = [emi("0001600"), emi(direction="9"), emi(record="100101"), emi(clock="250000"), emi()[:100] + "\n"]
    assert imported(emi() + "".join(bad) + emi("0000000"), "emi") == counts(accepted=1, rejected=5, skipped=1)


@pytest.mark.parametrize("filler", ["", "0" * 40])
def test_emi_with_no_line_ends(filler, monkeypatch):
    monkeypatch.setattr("common.tables.containers.CHUNK_BYTES", 9001)
    records = [emi(record="202201"), *(emi(calling=str(6038590000 + n)) for n in range(400))]
    text = "".join(record.strip() + filler for record in records).encode()
    assert import_file(text, "--switch", "emi") == {**counts(accepted=400), "accepted_seconds": "36000.0"}


def test_a_damaged_first_row_is_not_taken_for_a_title():
    assert imported('"","6038750100"\n' + asterisk(), "ast") == counts(accepted=1, rejected=1)
    assert imported("Pack 7\nx" + emi() + emi(), "emi") == counts(accepted=1, rejected=1)


def test_a_file_that_gives_no_row_is_refused_unless_it_is_only_a_header():
    with pytest.raises(CommandError, match="only headers and trailers"):
        imported("20170110,60\n" * 3, "emi")
    with pytest.raises(CommandError, match="line 1: it has figures, but the file gives no row"):
        import_file(calls_text(call(), call()).replace("\n", ","))
    assert imported(emi(record="202201") + emi(record="202202"), "emi") == counts()
    assert headings(import_file(calls_text())) == counts()


def test_rows_that_were_sorted_above_the_header_are_read():
    lines = calls_text(call(), call()).splitlines()
    assert headings(import_file("\n".join(["Calls, 2017", *sorted(lines)]))) == counts(accepted=2)


def test_a_separator_in_an_unread_column_does_not_shift_the_seconds():
    rows = "1/10/2017 1:00,O,,1,HOSTNHXADS0,101,Sales,7,600,\n1/10/2017 2:00,O,,1,HOSTNHXADS0,101,A, B,7,600,"
    result = import_file(
        f"start,direction,calling,called,end_office,trunk_group,name,ring,seconds,spare\n{rows}"
    )
    assert result == {**counts(accepted=1, rejected=1), "accepted_seconds": "600.0"}


def test_a_summary_of_minutes_is_billed_like_calls():
    summary = """
        Day,Minutes,Direction,End office,Trunk group,Jurisdiction,Percent,Reference
        1/10/2017,"1,000",O,HOSTNHXADS0,101,intrastate,30%,Apportioned
        2017-01-10,300,O,HOSTNHXADS0,101,interstate,,Reported
        42746,200.5,T,HOSTNHXADS0,101,,,Assumed
        2017-01-11,5,T,HOSTNHXADS0,101,abroad,,Assumed"""
    assert import_file(summary) == {**counts(accepted=3, rejected=1), "accepted_seconds": "48030.0"}
    assert headings(import_file(summary)) == counts(duplicate=3, rejected=1)
    # 300 minutes at 10¢, 300 at 1¢, and 201 unknown at half of each.
    assert bill_through("2017-02-05").total_cents == 3000 + 300 + 1005 + 101
