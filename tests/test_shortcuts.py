"""The suite's shortcuts must give each test what it would have had without them."""

from functools import partial

import duckdb
import pytest
from django.apps import apps
from django.core import mail
from django.core.files.storage import default_storage
from django.db import IntegrityError
from django.db.models import Count, Q, Value
from django.db.models.sql.compiler import SQLCompiler
from django.utils import timezone

from billing.documents.pdfs import pdf_of
from billing.models import Bill
from common.files import read_file
from common.frozen import REFUSAL
from common.models import Lock, StoredFile
from tariffs.models import RuleSet
from tests import query_shapes
from tests.billing.money import become_hollis, thousand_dollar_bill
from tests.shortcuts import RepeatedConversion
from tests.snapshots import built_once, return_to, take_snapshot
from tests.support import (
    SMALL_COMPANY,
    bill_through,
    call,
    calls_text,
    import_file,
    load,
    load_with_effects,
    restart_call_ids,
    rolled_back,
    signed_in,
    staff_user,
)
from usage import duck
from usage.models import DailyUsage, Part


def contents(row):
    """Without ids or the moment of writing, which differ between any two loads."""
    values = {}
    for field in row._meta.concrete_fields:
        value = getattr(row, field.name)
        if field.is_relation and value:
            values[field.name] = contents(value)
        elif field.name not in ("id", "at"):
            values[field.name] = value
    return values


def all_models():
    return apps.get_models(include_auto_created=True)


def whole_database():
    # Whoever needs a lock makes its row.
    models = [model for model in all_models() if model is not Lock]
    return {model: [contents(row) for row in model.objects.order_by("pk")] for model in models}


def test_loading_without_effects_prints_and_leaves_the_same_as_the_command(db):
    with rolled_back():
        printed = load_with_effects(**SMALL_COMPANY)
        loaded = whole_database()

    assert load(**SMALL_COMPANY) == printed
    assert whole_database() == loaded


def test_a_copied_history_is_the_same_as_a_built_one_and_needs_the_same_start(company, quick_pdfs):
    builds = []

    @built_once
    def history():
        builds.append("built")
        bill = thousand_dollar_bill.__wrapped__()
        pdf_of(bill)
        mail.send_mail("Billed", "", None, ["clerk@telco.example"])
        return bill

    def outcome():
        restart_call_ids()
        mail.outbox.clear()
        with rolled_back():
            bill = history()
            rows = {model: list(model._base_manager.order_by("pk").values()) for model in all_models()}
            files = [read_file(file) for file in StoredFile.objects.order_by("pk")]
            found = (bill.pk, rows, files, [message.subject for message in mail.outbox], call()["call_id"])
            default_storage.delete(StoredFile.objects.last().path)
            # New rows find free ids beside the copies.
            assert bill_through("2017-04-05").sequence == 2
            return found

    assert outcome() == outcome()
    assert len(builds) == 1

    become_hollis()
    outcome()
    assert len(builds) == 2


def test_a_history_is_built_again_for_other_arguments_a_patch_or_a_moved_clock(db, monkeypatch, time_machine):
    builds = []
    history = built_once(lambda name: builds.append(name))
    for name in "aab":
        history(name)
    assert builds == ["a", "b"]

    monkeypatch.setattr("billing.bills.issue.issue", None)
    history("a")
    assert builds == ["a", "b", "a"]

    monkeypatch.undo()
    time_machine.move_to(timezone.now())
    history("b")
    assert builds == ["a", "b", "a", "b"]


def test_returning_to_a_snapshot_undoes_commits_and_leaves_bills_frozen(committing_db):
    new, migrated = take_snapshot(), whole_database()
    load(**SMALL_COMPANY)
    thousand_dollar_bill()
    RuleSet.objects.filter(code="hollis").update(code="changed")

    return_to(new)

    assert whole_database() == migrated
    load(**SMALL_COMPANY)
    thousand_dollar_bill()
    with pytest.raises(IntegrityError, match=REFUSAL):
        Bill.objects.update(total_cents=0)


@pytest.mark.any_database
def test_a_repeated_conversion_stores_the_same_calls_and_only_for_the_same_lines(
    company, monkeypatch, time_machine
):
    def outcome(text):
        with rolled_back():
            counts = import_file(text)
            return (
                counts,
                Part.objects.get().file.sha256,
                sorted(DailyUsage.objects.values_list("hold", "tenths")),
            )

    monkeypatch.setattr("usage.intake.file_reader.convert_batch", RepeatedConversion())
    text = calls_text(call(7), call(seconds="bad"), call(trunk_group="9"))
    time_machine.move_to("2017-02-01")
    first = outcome(text)
    assert outcome(text.replace(",420,", ",480,")) != first

    monkeypatch.delattr("tests.shortcuts.convert_batch")
    time_machine.move_to("2017-02-02")
    assert outcome(text) == first


@pytest.mark.any_database
def test_a_repeated_conversion_rejects_a_call_only_while_it_is_in_the_future(
    company, monkeypatch, time_machine
):
    monkeypatch.setattr("usage.intake.file_reader.convert_batch", RepeatedConversion())
    text = calls_text(call(start="2017-01-10 12:00:00"))
    for today, rejected in (("2017-01-01", 1), ("2017-02-01", 0), ("2017-01-01", 1)):
        time_machine.move_to(today)
        with rolled_back():
            assert import_file(text)["rejected"] == rejected


def test_a_reused_connection_keeps_nothing_from_its_last_use():
    with duck.connect("calls.sql") as first:
        first.execute(
            "CREATE TABLE a AS SELECT 1; CREATE TEMP TABLE b AS FROM a; CREATE TEMP VIEW c AS FROM b"
        )

    with duck.connect("calls.sql") as second, duck.connect("calls.sql") as meanwhile:
        assert second is first
        assert meanwhile is not first
        assert second.execute("SHOW ALL TABLES").fetchall() == []
    with duck.connect() as bare, pytest.raises(duckdb.CatalogException):
        bare.execute("SELECT jurisdiction_of('NH', 'NH')")


def queries_that_differ_in_one_way():
    bills = Bill.including_opening.all()
    numbers = bills.values_list("number")
    joined = Q(account__ban="A-1")
    return [
        *(bills, bills.reverse(), bills.distinct(), bills.order_by(), bills.order_by("-account")),
        *(bills.only("number"), bills.defer("number"), bills.defer("sequence")),
        *(bills.select_related("account"), bills.select_related("account__company")),
        *(numbers, numbers.distinct(), bills.values("sequence"), numbers.annotate(Count("lines"))),
        *(bills.annotate(given=Value(1)), bills.annotate(given=Value(2)), bills.order_by(Value(1))),
        *(bills.filter(joined), bills.filter(joined | Q(pk=1)), bills.filter(account=1)),
        *(bills.filter(lines__kind="late"), bills.filter(Q(lines__kind="late") | Q(pk=1))),
        *(bills.exclude(lines__kind="late"), bills.filter(pk__in=bills.filter(joined))),
    ]


def test_a_remembered_query_shape_gives_the_sql_that_django_would(company, monkeypatch):
    as_sql, compared = SQLCompiler.as_sql, []

    def compile_both_ways(compiler, *args, **options):
        twin = type(compiler)(
            compiler.query.clone(), compiler.connection, compiler.using, compiler.elide_empty
        )
        twin.pre_sql_setup = partial(query_shapes.django_pre_sql_setup, twin)
        sql = as_sql(compiler, *args, **options)
        assert sql == as_sql(twin, *args, **options)
        assert compiler.select == twin.select
        compared.append(sql)
        return sql

    monkeypatch.setattr(SQLCompiler, "as_sql", compile_both_ways)
    bill = thousand_dollar_bill()
    client = signed_in(staff_user())
    # The second round finds every shape remembered.
    for _ in range(2):
        for query in queries_that_differ_in_one_way():
            list(query)
        for url in ("/", "/bills/", bill.get_absolute_url()):
            assert client.get(url).status_code == 200
    assert len(compared) > 200
