"""Setup files as people save them."""

import io
from datetime import date
from decimal import Decimal

import pytest
import xlsxwriter

from common.tables.spellings import parse_date, parse_number
from tariffs.models import AreaCode, BillingPercentage
from tests.support import load, run, write


@pytest.mark.parametrize(
    ("text", "places", "number"),
    [
        ("1234.5", 2, "1234.5"),
        ("$1,234.50", 2, "1234.5"),
        ("1.234,50", 2, "1234.5"),
        ("1 234,5", 2, "1234.5"),
        ("USD 1234.500", 2, "1234.5"),
        ("1,234", 2, "1234"),
        ("(12.00)", 2, "-12"),
        ("0,005", 6, "0.005"),
        ("2.32E-04", 6, "0.000232"),
        ("70%", 0, "70"),
        ("70.0", 0, "70"),
    ],
)
def test_numbers(text, places, number):
    assert parse_number(text, max_places=places) == Decimal(number)


@pytest.mark.parametrize(
    ("text", "places", "cause"),
    [
        ("1,234", 6, "decimal or thousands"),
        ("1.234", 2, "decimal or thousands"),
        ("1.23E+05", 6, "shortened"),
        ("5.00E-02", 2, "shortened"),
        ("0.7", 0, "not a whole number"),
        ("0.125", 2, "more than 2 decimal places"),
        ("NaN", 2, "not a number"),
        ("1,2,3", 2, "not a number"),
    ],
)
def test_numbers_that_are_not_guessed(text, places, cause):
    with pytest.raises(ValueError, match=cause):
        parse_number(text, max_places=places)


@pytest.mark.parametrize(
    "text",
    [
        "2016-09-06",
        "9/6/2016",
        "09/06/16",
        "2016/9/6",
        "6-Sep-16",
        "Sept. 6th, 2016",
        "20160906",
        "9/6/2016 12:00:00 AM",
    ],
)
def test_dates(text):
    assert parse_date(text) == date(2016, 9, 6)


@pytest.mark.parametrize("text", ["13/09/2016", "06.09.2016", "42619", "2016-02-30", "9999-12-31"])
def test_dates_that_are_not_guessed(text):
    with pytest.raises(ValueError, match="not a date"):
        parse_date(text)


def test_a_setup_file_from_windows(company):
    text = "Meet points\r\n\r\nPercent;OCN;From CLLI;To CLLI\r\n32,5%;49;hostnhxads0;WIRENHXADS0\r\n;;;\r\n"
    run("load", write("Billing Percentages.CSV", text.encode("utf-16")))
    assert BillingPercentage.objects.get().percent == Decimal("32.5")


def test_a_cell_formatted_as_a_percentage_means_what_it_shows(company):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["ocn", "from_clli", "to_clli", "percent"])
        sheet.write_row(1, 0, [49, "HOSTNHXADS0", "WIRENHXADS0"])
        sheet.write(1, 3, 0.29, book.add_format({"num_format": "0%"}))
    run("load", write("billing_percentages.xlsx", content.getvalue()))
    assert BillingPercentage.objects.get().percent == 29


def test_a_newer_nanpa_report_loads_as_it_is_published(db):
    load(
        npa_report="""
        File Date,01/05/2027
        NPA_ID,type_of_code,ASSIGNED,USE,LOCATION,COUNTRY,SERVICE
        221,General Purpose Code,Yes,G,NH,US,
        230,General Purpose Code,No,G,,,
        880,General Purpose Code,Yes,N,,,Toll-Free"""
    )
    added = AreaCode.objects.filter(code__in=["221", "230", "880"]).values_list("code", "place", "kind")
    assert list(added) == [("221", "NH", "geographic"), ("880", "", "toll_free")]
