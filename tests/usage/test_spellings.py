"""A call file as people really save it gives the clean file's result."""

import gzip
import io
import zipfile
from datetime import datetime

import pytest
import xlsxwriter
from django.core.management import CommandError

from common.files import read_file
from common.tables import limits
from tests.support import call, calls_text, counts, headings, import_calls, import_file, run
from usage.models import DailyUsage, Import

pytestmark = [pytest.mark.usefixtures("company"), pytest.mark.any_database]
FIRST = call(start="2017-01-10 14:05:00", seconds="1234.5", called="2125550123", call_id="é1")
SECOND = call(start="2017-01-13 00:05:09", seconds="6.5", direction="terminating", ip="yes")
CLEAN = calls_text(FIRST, SECOND)
HEADER, ROW_ONE, ROW_TWO = CLEAN.splitlines()


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


def workbook(notes="From the night shift"):
    """As a spreadsheet saves it: dates and numbers typed, a title, and a sheet of notes first."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "m/d/yy h:mm"}) as book:
        book.add_worksheet("Notes").write(0, 0, notes)
        sheet = book.add_worksheet("Calls")
        sheet.write(0, 0, "January")
        sheet.write_row(2, 0, list(FIRST))
        for number, row in enumerate((FIRST, SECOND), start=3):
            typed = {
                name: float(row[name]) for name in ("seconds", "calling", "called", "cic", "trunk_group")
            }
            sheet.write_row(
                number, 0, list({**row, **typed, "start": datetime.fromisoformat(row["start"])}.values())
            )
    return content.getvalue()


FILES = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "old Mac line ends": CLEAN.replace("\n", "\r").encode(),
    "no last line end": CLEAN.strip().encode(),
    "tabs": CLEAN.replace(",", "\t").encode(),
    "pipes": CLEAN.replace(",", "|"),
    "semicolons and decimal commas": CLEAN.replace(",", ";")
    .replace("1234.5", "1.234,5")
    .replace("6.5", "6,5"),
    "spaces after commas": CLEAN.replace(",", ", "),
    "every cell quoted": "\n".join(
        ",".join(f'"{cell}"' for cell in line.split(",")) for line in CLEAN.splitlines()
    ),
    "titles and blank rows": f"sep=,\nCalls, January\n\n{HEADER}\n\n{ROW_ONE}\n,,,,,,,,,,\n  \n{ROW_TWO}\n\n",
    "header case and spacing": CLEAN.replace(HEADER, HEADER.upper().replace("_", " ")),
    "columns reversed": "\n".join(",".join(reversed(line.split(","))) for line in CLEAN.splitlines()),
    "a note with a line break": f'note,{HEADER}\n"two\nlines",{ROW_ONE}\n,{ROW_TWO}',
    "trailing separators": f"{HEADER}\n{ROW_ONE},,\n{ROW_TWO},",
    "two files joined": f"{HEADER}\n{ROW_ONE}\n\ufeff{HEADER}\n{ROW_TWO}",
    "gzip": gzip.compress(CLEAN.encode()),
    "zip of two with a read-me": zipped(a=f"{HEADER}\n{ROW_ONE}", b=f"{HEADER}\n{ROW_TWO}", readme="Hello"),
    "xlsx": workbook(),
    "xlsx in a zip": zipped(**{"calls.xlsx": workbook(notes="")}),
}
SPELLINGS = {
    "start": [
        "1/10/2017 2:05:00 PM", "01/10/17 2:05 pm", "1/10/2017 14:05", "1-10-2017 02:05PM", "2017/01/10 14:05:00",
        "2017-01-10T14:05:00", "2017-01-10 14:05", "2017-01-10T19:05:00Z", "2017-01-10T14:05:00.000-05:00",
        "2017-01-11 00:35:00+0530", "2017-01-10 14:05-05", "2017-01-10 13:05:00 CST", "2017-1-10 2:05:00 PM",
        "10-Jan-2017 14:05:00", '"Jan 10, 2017 2:05 PM"', "1484075100", "20170110140500",
    ],
    "seconds": ['"1,234.5"', '"1234,5"', "1 234.5", "1234.50", "1234.45", "20:34.5", "0:20:34.5"],
    "called": [
        "+12125550123", "1-212-555-0123", "(212) 555-0123", "+1 (212) 555 0123", "212.555.0123", "2125550123.0",
        "'2125550123", "sip:+12125550123@pbx.example", "212-555-0123 x9", '"2,125,550,123"',
    ],
    "direction": ["O", "orig", "ORIGINATING", " Originating "],
    "cic": ["288", "288.0", '"=""0288"""'],
    "trunk_group": ["0101", "101.0", " 101"],
    "end_office": ["hostnhxads0", "HOSTNHXADS0 "],
}  # fmt: skip


@pytest.mark.parametrize("content", FILES.values(), ids=FILES)
def test_each_way_of_saving(content):
    assert import_file(content) == {**counts(accepted=2), "accepted_seconds": "1241.0"}
    assert headings(import_file(CLEAN)) == counts(duplicate=2)


@pytest.mark.parametrize("column", SPELLINGS)
def test_each_spelling_is_the_same_call(column):
    respelled = [{**FIRST, column: spelling} for spelling in SPELLINGS[column]]
    result = import_calls(FIRST, *respelled)
    assert headings(result) == counts(accepted=1, duplicate=len(respelled))


def test_a_call_id_with_a_space_inside_loses_a_no_break_space_before_it():
    result = import_calls(call(call_id="a b"), call(call_id="\xa0a b"))
    assert headings(result) == counts(accepted=1, duplicate=1)


def test_a_cic_loses_a_thousands_separator_unless_it_could_be_a_decimal_point():
    import_calls(*(call(cic=cic) for cic in ('"5,120"', "5.120", "5 120", "5\xa0120", '"5,000"', "5.000")))
    assert dict(DailyUsage.objects.values_list("cic", "rows")) == {"5120": 4, "5000": 1, "5.000": 1}


@pytest.mark.parametrize(
    ("column", "value", "reason"),
    [
        ("called", "6.03E+09", "shortened by a spreadsheet"),
        ("calling", "6.0387E+09", "shortened by a spreadsheet"),
        ("start", "2017-02-30 10:00:00", "is not a date and time"),
        ("start", "2017-01-10", "is not a date and time"),
        ("start", "", "is not a date and time"),
        ("start", "0017-01-10 10:00:00", "plausible year"),
        ("seconds", "-5", "is negative"),
        ("seconds", "NaN", "is not a number"),
        ("seconds", "99999999", "is over 31 days"),
        ("direction", "sideways", "neither originating nor terminating"),
        ("ip", "maybe", "neither yes nor no"),
        ("calling", '"603', "columns, not 11"),
        ("calling", "603,875", "the row has 12 columns"),
    ],
)
def test_a_ruined_row_is_rejected_by_name_and_costs_no_other(column, value, reason):
    assert headings(import_calls(call(), call(**{column: value}), call())) == counts(accepted=2, rejected=1)
    _, reject = read_file(Import.objects.get().tally.reading.rejects).decode().splitlines()
    assert reject.startswith("calls.csv,3,")
    assert reason in reject


def test_two_stray_quotes_do_not_swallow_the_rows_between_them():
    result = import_calls(call(call_id='"open'), call(), call(), call(call_id='shut"'))
    assert headings(result) == counts(accepted=4)


def test_lines_keep_their_numbers_and_duplicates_are_found_across_batches(monkeypatch):
    monkeypatch.setattr("common.tables.containers.CHUNK_BYTES", 701)
    monkeypatch.setattr("usage.intake.batches.BATCH_BYTES", 1500)
    rows = [call(call_id=f"é{number}") for number in range(60)]
    text = calls_text(*rows, call(seconds="x"), rows[0]).replace("\n", "\r\n")
    assert headings(import_file(text.encode("utf-16"))) == counts(accepted=60, rejected=1, duplicate=1)
    assert b"calls.csv,62," in read_file(Import.objects.get().tally.reading.rejects)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (calls_text(call(start="06/01/2017 10:00"), call(start="13/01/2017 10:00")), "day before the month"),
        (b"", "the file is empty"),
        (b"%PDF-1.7", "a PDF, not a table"),
        (gzip.compress(CLEAN.encode())[:-12], "damaged or truncated"),
        (zipped(**{"xl/workbook.xml": "nonsense"}), "workbook is damaged"),
        (f"{HEADER},start\n", "names the column start twice"),
        (f"{HEADER}\n{ROW_ONE}\n{'x' * 70_000}", "line 3: longer than the limit of 64 KB"),
        (HEADER + ",x" * 500, "more than the limit of 500 columns"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_what_is_ambiguous_ruined_or_too_large_is_refused(content, cause):
    with pytest.raises(CommandError, match=f"calls.csv.*{cause}"):
        import_file(content)
    assert not Import.objects.filter(state="imported").exists()


@pytest.mark.parametrize(
    "compress", [gzip.compress, lambda content: zipped(big=content)], ids=["gzip", "zip"]
)
def test_an_archive_that_unpacks_too_far_is_refused(compress):
    with pytest.raises(CommandError, match=r"calls.csv.*unpacks to more than the limit"):
        import_file(compress(bytes(70 << 20)))
    assert not Import.objects.filter(state="imported").exists()


def test_a_file_past_the_size_limit_is_refused_before_it_is_copied(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as sparse:
        sparse.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(CommandError, match="larger than the limit of 16 GB"):
        run("import_usage", tmp_path / "huge.csv")
