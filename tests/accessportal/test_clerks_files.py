"""Setup files as people and spreadsheets save them."""

import io
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest
from django.core.management import CommandError
from openpyxl import Workbook

from accessportal.setup.catalog import SETUP_FILES, identify
from billing.models import Payment
from billing.parallel_run.old_bills import read_old_bills
from common.errors import Refusal
from common.setup.loader import InputFile
from customers.models import Account
from tariffs.models import Rate
from tests.support import SMALL_COMPANY, bill_through, call, import_calls, load, run, write
from usage.models import Import

pytestmark = pytest.mark.any_database
# Made-up rows, saved by LibreOffice.
XLS = Path(__file__).parent / "workbooks"
PAYMENTS = "ban,received,amount,reference"
PAID = f"{PAYMENTS}\nA-1,2017-03-01,100,a\nA-1,2017-03-02,1100.50,b"
RATES = "tariff,element,effective,rate"


def workbook(name, *, hidden=(), formats=None, **sheets):
    """Each sheet is CSV text. `formats` gives cells of the first sheet a number and its format."""
    book = Workbook()
    book.remove(book.active)
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for line in text.strip().splitlines():
            sheet.append(line.strip().split(","))
    for place, (number, number_format) in (formats or {}).items():
        book.worksheets[0][place] = number
        book.worksheets[0][place].number_format = number_format
    content = io.BytesIO()
    book.save(content)
    return write(name, content.getvalue())


def table_of(path):
    [file] = identify([(path, path.name)])
    return file.table


def refusal_of(path):
    with pytest.raises(Refusal) as refusal:
        table_of(path)
    return str(refusal.value)


def test_hidden_sheets_and_notes_are_passed_over_and_named():
    path = workbook(
        "payments.xlsx", hidden=["Draft"], Draft=PAID, March=PAID, April=PAID, Notes="Ask Pat by 3"
    )
    table = table_of(path)
    assert len(table.rows) == 4
    assert table.notes == [
        "payments.xlsx: the sheet “Notes” has no table, and was passed over.",
        "payments.xlsx: the sheet “Draft” is hidden, and was passed over.",
    ]
    assert "“Draft” is hidden" in refusal_of(
        workbook("payments.xlsx", hidden=["Draft"], Draft=PAID, Empty="")
    )


def test_a_hidden_sheet_of_calls_is_passed_over_and_named(company):
    calls = "start,seconds,direction,calling,called,end_office,trunk_group,cic\n"
    calls += "2017-01-10 09:00:00,{},O,6038751000,6032241000,HOSTNHXADS0,101,0288"
    path = workbook("calls.xlsx", hidden=["Test"], Test=calls.format(90), Calls=calls.format(60))
    assert '"read": 1,' in run("import_usage", path, "--json")
    assert Import.objects.get().tally.reading.passed_over == ["Test (a hidden sheet)"]


def test_sheets_that_would_be_dropped_or_counted_twice_are_named():
    path = workbook(
        "payments.xlsx",
        March=PAID,
        April="A-1,2017-04-01,5,c",
        May="BAN,Date,Paid\nA-1,2017-05-01,6",
        Totals="ban,amount\nA-1,1200.50",
        Summary=PAID,
    )
    april, may, totals, summary = refusal_of(path).splitlines()
    assert "“April” has rows that would be left out" in april
    assert "“May” has rows that would be left out" in may
    assert "“Totals” seems to hold totals. Remove or hide that sheet." in totals
    assert "“Summary” seems to hold totals" in summary
    assert len(table_of(workbook("payments.xlsx", Summary=PAID)).rows) == 2
    assert "a sheet named “Deposits”" in refusal_of(workbook("payments.xlsx", March=PAID, Deposits=PAID))
    assert "a sheet named “Deposits”" in refusal_of(workbook("March payments.xlsx", Deposits=PAID))


def test_only_a_percent_column_scales_a_percentage(company):
    rates = f"{RATES}\nnew,local_switching,2020-01-01\nnew,tandem_switching,2020-01-01,0.0232%"
    rates += "\nnew,carrier_common_line,2020-01-01,2.32E-04"
    run("load", workbook("rates.xlsx", Filed=rates, formats={"D2": (0.009651, "0.0000%")}))
    loaded = Rate.objects.filter(tariff="new").values_list("rate", flat=True)
    assert sorted(loaded) == [Decimal("0.000232"), Decimal("0.000232"), Decimal("0.009651")]

    piu = "ocn,effective,default_piu\n,2017-03-01\n49,2017-04-01"
    formats = {"A2": (49, "0%"), "C2": (0.6, "0%"), "C3": (70, '0"%"')}
    rows = table_of(workbook("companies.xlsx", Sheet=piu, formats=formats)).rows
    assert [(row.cells["ocn"], row.cells["default_piu"]) for row in rows] == [("49", "60%"), ("49", "70")]
    with pytest.raises(CommandError) as refusal:
        load(
            payments=f"{PAYMENTS}\nA-1,2017-03-01,10000%,a\nA-1,2017-03-01,(100.00),b",
            offices="clli,ocn,name,v,h\nNEWHNHXADS0,49,H,200%,2",
        )
    for cause in ("“10000%” is a percentage", "“(100.00)” is negative", "“200%” is a percentage"):
        assert cause in str(refusal.value)


def test_rounded_rates_are_each_named_with_the_effect(company, quick_pdfs):
    rows = RATES + "\nstate,local_switching,2010-01-01,{}\nfederal,local_switching,2010-01-01,{}"
    load(rates=rows.format("0.096", "0.004"))
    import_calls(call(1000))
    bill_through("2017-02-05")
    printed = run("load", "--dry-run", write("rates.csv", rows.format("$0.10", "$0.00")))
    assert "at $0.10 in “state” replaces $0.096, and looks like that rate as a spreadsheet rounds" in printed
    assert "at $0.00 in “federal” replaces $0.004," in printed
    assert "A-1: $4.00 on 1 bill" in printed
    assert "rounds" not in load(rates=rows.format("0.11", "0.005"))


def test_a_cic_with_a_thousands_separator_is_one_cic(company):
    accounts = 'ban,ocn,carrier,acna,cics,bill_day,opened\nN-1,49,New,NEW,"{}",5,2017-01-06'
    load(accounts=accounts.format("5,102 333,444;6,001"))
    assert Account.objects.get(ban="N-1").cics_cell == "0333 0444 5102 6001"
    with pytest.raises(CommandError, match="could be one CIC or two"):
        load(accounts=accounts.format("5 102"))


def test_what_a_spreadsheet_does_to_other_codes(company):
    routes = "ban,trunk_group,transport\nA-1,{},fga"
    load(routes=routes.format('"1,001"'), payments=f"{PAYMENTS}\nA-1,2017-03-01,5,004417")
    assert Account.objects.get(ban="A-1").routes.filter(trunk_group="1001").exists()
    assert load(payments=f'{PAYMENTS}\nA-1,2017-03-01,5,"4,417.00"') == "payments: 1 unchanged.\n"
    for cell, cause in (("#REF!", "a spreadsheet's error"), ("1.01E+02", "shortened")):
        with pytest.raises(CommandError, match=f"column trunk_group: .*{cause}"):
            load(routes=routes.format(cell))


@pytest.mark.parametrize("kind", ["payments", "deposits"])
def test_a_row_of_totals_must_add_up(kind):
    for total in ("Total,,{},", ",Grand total:,{},", ",,{},", "TOTALS,3/31/2017,{},2", "A-1 Total,,{},"):
        table = table_of(write(f"{kind}.csv", PAID + "\n" + total.format('"$1,200.50"')))
        assert len(table.rows) == 2
        assert table.notes == [f"{kind}.csv, line 4: this is a row of totals, and was passed over."]
        refusal = refusal_of(write(f"{kind}.csv", PAID + "\n" + total.format("1300.50")))
        assert (
            "line 4, column amount: the total is 1,300.50, but the rows above it add up to 1,200.50"
            in refusal
        )
    subtotals = f"{PAID}\nSubtotal,,1200.50\nB-1,2017-03-03,7,Total\nSubtotal,,7\nGrand total,,"
    assert len(table_of(write(f"{kind}.csv", subtotals + "1207.50")).rows) == 3
    assert "line 7" in refusal_of(write(f"{kind}.csv", subtotals + "7"))
    assert "cannot be checked" in refusal_of(write(f"{kind}.csv", PAID + "\nTotal,9.00"))


def test_totals_of_credits_of_old_bills_and_of_files_with_no_amounts(db):
    items = "ban,invoice,bill_date,due_date,amount\nA-1,1,1/1/17,1/1/17,(100.00)\nA-1,2,1/1/17,1/1/17,30\nTotal,,,,"
    assert len(table_of(write("opening_items.csv", items + "70.00 CR")).rows) == 2
    assert "add up to -70.00" in refusal_of(write("opening_items.csv", items + "130"))
    assert len(table_of(write("rates.csv", f"{RATES}\nx,local_switching,1/1/17,1\nTotal,,,1")).rows) == 1
    assert len(table_of(write("carriers.csv", "acna,name\nTOT,Total")).rows) == 1

    bills = (
        "ban,bill_date,amount,element\nA-1,2/5/17,10,local_switching\nA-1,2/5/17,10,usage\nA-1,2/5/17,5,late"
    )
    bills += "\nA-1,2/5/17,15,Total\nTotal,,"
    assert (
        "line 6: this is a row of totals"
        in read_old_bills(write("old.csv", bills + "15"), "old.csv").notes[0]
    )
    with pytest.raises(Refusal, match=r"the total is 16\.00, but the rows above it add up to 15\.00"):
        read_old_bills(write("old.csv", bills + "16"), "old.csv")


def test_an_xls_workbook(company):
    printed = run("load", write("March payments.xls", (XLS / "payments.xls").read_bytes()))
    assert "“Draft” is hidden" in printed
    assert "line 6: this is a row of totals" in printed
    assert sorted(Payment.objects.values_list("day", "amount_cents", "reference")) == [
        (date(2017, 3, 1), -100_10, "4417"),
        (date(2017, 3, 2), -20_20, "ACH 7"),
    ]
    assert "row 2: in an .xls file, we cannot tell" in refusal_of(XLS / "billing_percentages.xls")
    assert "damaged" in refusal_of(write("payments.xls", (XLS / "payments.xls").read_bytes()[:2000]))
    assert "a web page" in refusal_of(write("payments.xls", "<html><table><tr><td>ban"))


def test_a_file_is_known_by_a_word_of_its_name_or_by_its_header():
    routes = "ban,trunk_group,transport"
    for name, header, kind in (
        ("Copy of March payments v2.csv", PAYMENTS, "payments"),
        ("MarchPayment2017.csv", PAYMENTS, "payments"),
        ("accounts receivable payments.csv", PAYMENTS, "payments"),
        ("deposits-held.csv", PAYMENTS, "deposits"),
        ("october.csv", PAYMENTS + ",invoice", "payments"),
        ("accounts and routes.csv", routes, "routes"),
        ("new switch trunks.csv", "switch,match,direction", "switch_trunks"),
        ("switches, new.csv", "switch,match,direction", "switch_trunks"),
        ("our switch.csv", "name,format,time_zone", "switches"),
        ("Book1.csv", "Routes for 2017\n" + routes.replace(",", ";"), "routes"),
        ("export.csv", "ocn,from_clli,to_clli,effective,percent", "billing_percentages"),
        ("old rates.csv", "tariff,element", "rates"),
    ):
        [file] = identify([(write(name, header), name)])
        assert file.spec.name == kind, name
    for name, header, cause in (
        ("october.csv", PAYMENTS, "its header fits deposits or payments"),
        ("bank deposits.csv", PAYMENTS + ",invoice", "its name says deposits, but its header says payments"),
        ("accounts and routes.csv", "ban,other", "its header fits none of them"),
        (
            "accounts and routes.csv",
            "ocn,carrier,acna,cics,bill_day,opened," + routes,
            "A file holds one kind",
        ),
        ("list.csv", "ban,cic,day,minutes,office", "neither its name nor its header"),
        ("payments.pdf", PAYMENTS, "a setup file is a .csv, .xlsx or .xls"),
    ):
        assert cause in refusal_of(write(name, header)), name
    for kind, spec in SETUP_FILES.items():
        path = write(f"Copy of {kind} v2.csv", ",".join(spec.columns))
        assert identify([(path, path.name)]) == [InputFile(spec, path, path.name)]


def test_a_folder_loads_exact_names_and_names_the_rest(db):
    folder = write("companies.csv", SMALL_COMPANY["companies"]).parent
    (folder / "Copy of offices.csv").write_text(SMALL_COMPANY["offices"])
    passed_over, *loaded = run("load", folder).splitlines()
    assert "Copy of offices.csv: passed over" in passed_over
    assert loaded == ["companies: 1 added."]
    (folder / "companies.csv").unlink()
    with pytest.raises(CommandError, match=r"Copy of offices\.csv: passed over"):
        run("load", folder)
