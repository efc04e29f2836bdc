import re
from pathlib import Path

import pytest
from django.core.management import CommandError
from django.utils.html import escape

from accessportal.setup.catalog import SETUP_FILES
from circuits.models import Circuit
from common.setup.column_help import explain_columns
from common.setup.spec import SetupFile, SetupForm
from customers.models import Role
from tariffs.models import ClosedDay, DefinedService
from tests.circuits.inventory import prices
from tests.support import run, signed_in, staff_user

PAGE = Path(__file__).parents[2] / "docs" / "setup-files.md"
EXAMPLE = re.compile(r"^### (\w+)$.*?^```csv\n(.*?)^```", re.MULTILINE | re.DOTALL)
# A proxy shows some of the columns of the ledger or of bills.
EDITED_FILES = [spec for spec in SETUP_FILES.values() if not spec.add_only and not spec.model._meta.proxy]
each_file = pytest.mark.parametrize("spec", SETUP_FILES.values(), ids=SETUP_FILES)


def test_the_page_is_up_to_date(tmp_path):
    fresh = tmp_path / "page.md"
    run("write_setup_docs", fresh)
    assert PAGE.read_text("utf-8") == fresh.read_text("utf-8"), "Run: python manage.py write_setup_docs"


def test_a_page_that_cannot_be_written_is_refused_with_its_cause(db, tmp_path):
    with pytest.raises(CommandError, match="could not be read or written"):
        run("write_setup_docs", tmp_path / "no-such-folder" / "page.md")


@each_file
def test_every_column_is_explained(spec):
    declared = {column.name: column for column in spec.form.columns}
    assert sorted(declared) == sorted(spec.columns)
    for column in declared.values():
        assert column.help.endswith("."), f"{column.name} needs a sentence that explains it"
        assert "|" not in column.help, "A bar would split the manual's table"


@each_file
def test_the_required_columns_are_those_that_the_form_requires(spec):
    fields = spec.form().fields
    assert {spec.column_of(name) for name in fields if fields[name].required} == set(spec.required)


@pytest.mark.parametrize("spec", EDITED_FILES, ids=lambda spec: spec.name)
def test_every_editable_model_field_is_a_column(spec):
    """So that a field added to a model is not forgotten. An account's carrier comes from its ACNA."""
    editable = {field.name for field in spec.model._meta.fields if field.editable and not field.primary_key}
    assert editable - set(spec.form().fields) <= {"carrier"}


def test_the_pages_examples_load_together_into_a_new_database(db, tmp_path):
    examples = dict(EXAMPLE.findall(PAGE.read_text("utf-8")))
    assert list(examples) == list(SETUP_FILES)
    expected = []
    for name, text in examples.items():
        (tmp_path / f"{name}.csv").write_text(text)
        expected.append(f"{name}: {len(text.splitlines()) - 1} added.")
    assert run("load", tmp_path).splitlines() == expected


def test_the_portal_and_the_page_give_the_same_help(company):
    clerk = signed_in(staff_user(Role.BILLING))
    # Until something is defined, forms leave out the jurisdiction.
    DefinedService.objects.create(code="special", name="Special")
    # Nor do they show the columns of a service that has no rate.
    prices(digiroute=1, flexlink=1, isdn_basic=1, isdn_primary=1)
    page = PAGE.read_text("utf-8")
    for name, spec in SETUP_FILES.items():
        list_page = clerk.get(f"/setup/{name}/").text
        add_page = clerk.get(f"/setup/{name}/add/?all_fields=yes").text
        for column in spec.form.columns:
            assert escape(column.help) in list_page
            assert column.help in add_page or column.name in Circuit.one_day_fields
            assert column.help in page


def test_a_file_can_still_be_declared_by_its_column_names():
    class DayForm(SetupForm):
        class Meta(SetupForm.Meta):
            model = ClosedDay
            fields = ["company", "day", "name"]

    spec = SetupFile("days", "Days", "", DayForm, ("ocn", "day"), ("name",), ("day",), {"ocn": "company"})
    assert spec.field_of("ocn") == "company"
    assert [column.name for column in explain_columns(spec)] == ["ocn", "day", "name"]
