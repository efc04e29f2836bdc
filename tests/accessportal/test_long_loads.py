"""A long file is loaded by the same rules as a short one, with no more reading. A large upload goes to a task."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError
from django.db import connection
from django.db.models import F, Q, UniqueConstraint
from django.test.utils import CaptureQueriesContext

from accessportal.models import SetupPreview
from accessportal.setup import effects
from accessportal.setup.catalog import SETUP_FILES, identify
from accessportal.tasks import work_out_preview
from benchmarks.generator import CARRIERS, write_setup
from benchmarks.setup_rows import NEEDS, ROWS, write_rows
from billing.models import OpeningItem
from common.models import Activity
from common.setup.loader import load_files
from customers.models import Role
from tariffs.models import Office, Rate, RuleSet
from tests.billing.money import thousand_dollar_bill, unpaid
from tests.support import call, import_calls, load, load_with_effects, rolled_back, run, signed_in, staff_user

pytestmark = pytest.mark.any_database
RATES = "tariff,element,effective,rate\n"


def reads_to_load(path):
    with CaptureQueriesContext(connection) as queries:
        outcomes = load_files(identify([(path, path.name)]))
    return sum(query["sql"].startswith("SELECT") for query in queries), outcomes.popitem()[1]


def test_more_rows_take_no_more_reading_in_any_file(db, tmp_path):
    assert ROWS.keys() == SETUP_FILES.keys()
    run("load", write_setup(tmp_path / "setup"))
    RuleSet.objects.update(counts_added_days=True)
    for name in SETUP_FILES:
        reads = []
        for count in (2 * CARRIERS, 3 * CARRIERS):
            with rolled_back():
                if name in NEEDS:
                    reads_to_load(write_rows(tmp_path, NEEDS[name][0], count if name == "usage_plans" else 6))
                path = write_rows(tmp_path, name, count)
                first, _ = reads_to_load(path)
                again, outcomes = reads_to_load(path)
                assert outcomes == {"unchanged": count}, name
                reads.append((first, again))
        assert reads[0] == reads[1], name


def test_each_files_key_is_all_that_must_be_unique():
    """A file's rows skip Django's own checks of constraints, so another constraint needs a check in its form."""
    for spec in SETUP_FILES.values():
        key = {spec.field_of(column) for column in spec.key}
        meta = spec.model._meta
        unique = [
            {field.name} for field in meta.fields if field.unique and field.name in spec.form.base_fields
        ]
        for constraint in meta.constraints:
            assert isinstance(constraint, UniqueConstraint), constraint
            named = [part.name for part in Q(*constraint.expressions).flatten() if isinstance(part, F)]
            unique.append({*constraint.fields, *named})
        assert all(key <= fields for fields in unique), spec.name


@pytest.mark.each_database
def test_a_row_sees_the_rows_before_it_but_not_one_that_failed(company):
    output = load(
        rates=RATES + "state,tandem_switching,2011-01-01,0.001\nSTATE,tandem_switching,2012-01-01,0.01"
    )
    assert "at least five times the rate that it replaces, $0.001" in output

    # The dated row is saved and then taken back, because its host is not there yet. It gets another turn.
    logged = Activity.objects.count()
    load(
        offices="""
        clli,ocn,name,v,h,host,effective
        NEWANHXARS0,0049,Remote,1,1,,
        NEWANHXARS0,,Renamed,,,NEWBNHXADS0,2017-02-01
        NEWBNHXADS0,0049,Host,2,2,,2017-03-01"""
    )
    remote = Office.objects.get(clli="NEWANHXARS0")
    assert (remote.name, remote.versions.get().host.clli) == ("Renamed", "NEWBNHXADS0")
    assert list(Activity.objects.order_by("pk").values_list("action", flat=True)[logged:]) == [
        "Added office",
        "Added office",
        "Changed office from a date",
        "Changed office",
        "Changed office from a date",
    ]


def test_an_opening_item_is_corrected_by_a_later_file_but_not_by_a_later_row(company):
    header = "ban,invoice,bill_date,due_date,amount\n"
    row = "A-1,OLD-1,2016-11-01,2016-12-01,{}\n"
    with pytest.raises(CommandError, match="line 3: line 2 has the same ban, invoice but other values"):
        load(opening_items=header + row.format(10) + row.format(20))
    for amount in (10, 20, 30):
        load(opening_items=header + row.format(amount) * 2)
    assert OpeningItem.objects.values_list("total_cents", "revision").get() == (30_00, 2)
    assert unpaid() == {"2016-11-01": 30}


def test_a_long_load_is_made_once_and_shows_the_same_dollars(company, monkeypatch):
    thousand_dollar_bill()
    later = "".join(
        f"\nstate,local_switching,2020-01-{day:02d},0.08" for day in range(1, effects.ROWS_WORTH_A_BILL)
    )
    loads = []
    monkeypatch.setattr("common.setup.loader.hold_lock", loads.append)
    output = load_with_effects(rates=RATES + "state,local_switching,2010-01-01,0.08" + later)
    # 10,000 minutes at two cents less.
    assert "A-1: −$200.00 on 1 bill" in output
    assert len(loads) == 1


def test_progress_is_shown_only_on_a_terminal(company, monkeypatch, capsys):
    load_with_effects(rates=RATES + "state,local_switching,2020-01-01,0.08")
    assert capsys.readouterr().err == ""
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    assert load_with_effects(rates=RATES + "state,local_switching,2021-01-01,0.08") == "rates: 1 added.\n"
    assert "Loading rates" in capsys.readouterr().err


def test_a_large_upload_is_checked_and_saved_by_its_task(company, monkeypatch):
    monkeypatch.setattr("accessportal.setup.changes.MOST_ROWS_IN_REQUEST", 1)
    clerk = signed_in(staff_user(Role.BILLING))

    def upload(*rows):
        text = RATES + "".join(f"state,local_switching,{row}\n" for row in rows)
        url = clerk.post("/setup/upload/", {"uploads": SimpleUploadedFile("rates.csv", text.encode())}).url
        assert "Starting" in clerk.get(url).text
        return url

    def run_task():
        preview = SetupPreview.objects.latest("pk")
        work_out_preview(preview.pk, preview.attempt)
        return SetupPreview.objects.latest("pk")

    url = upload("2020-01-01,0.09", "2021-01-01,cheap")
    run_task()
    assert "rates.csv, line 3, column rate" in clerk.get(url).text
    url = upload("2020-01-01,0.09", "2021-01-01,0.08")
    run_task()
    assert "rates: 2 added." in clerk.get(url, follow=True).text

    thousand_dollar_bill()
    url = upload("2010-01-01,0.08", "2022-01-01,0.08")
    seal = run_task().seal
    assert "$200.00 credit" in clerk.get(url).text
    import_calls(call(100, start="2017-02-11 12:00:00"))
    assert "whole or not at all" in clerk.post(url, {"confirm": seal}, follow=True).text
    seal = run_task().seal
    assert "$202.00 credit" in clerk.get(url).text
    assert not Rate.objects.filter(effective="2022-01-01").exists()
    for _ in range(2):
        clerk.post(url, {"confirm": seal})
        run_task()
    assert "rates: 1 added, 1 updated." in clerk.get(url, follow=True).text
    assert Activity.objects.filter(action="Changed rate").count() == 1
