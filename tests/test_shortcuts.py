"""The suite's shortcuts must give each test what it would have had without them."""

import duckdb
import pytest
from django.apps import apps

from common.models import Lock
from tests.shortcuts import RepeatedConversion, RepeatedLoad
from tests.support import SMALL_COMPANY, call, calls_text, import_file, load, load_with_effects, rolled_back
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


def whole_database():
    # Whoever needs a lock makes its row.
    models = [model for model in apps.get_models(include_auto_created=True) if model is not Lock]
    return {model: [contents(row) for row in model.objects.order_by("pk")] for model in models}


def test_a_repeated_load_leaves_the_same_rows_as_the_command(db, monkeypatch):
    with rolled_back():
        printed = load_with_effects(**SMALL_COMPANY)
        loaded = whole_database()
    with rolled_back():
        assert load(**SMALL_COMPANY) == printed
    load_company = RepeatedLoad(SMALL_COMPANY)
    with rolled_back():
        load_company()
        assert whole_database() == loaded

    monkeypatch.delattr("tests.shortcuts.load")
    load_company()

    assert whole_database() == loaded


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
