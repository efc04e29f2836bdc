"""The worked example, whose figures were computed from the rules in exact fractions."""

import csv
import json
from collections import Counter
from decimal import Decimal

import pytest

from tests.support import EXAMPLE, run

pytestmark = pytest.mark.usefixtures("quick_pdfs")
NUMBERS = ("minutes", "multiplier", "rate", "amount")


def expected(name, **wanted):
    with (EXAMPLE / name).open() as file:
        return [row for row in csv.DictReader(file) if wanted.items() <= row.items()]


def exported_lines(**wanted):
    bills = json.loads(run("export", "bills"))
    lines = [
        {"ban": bill["ban"], "bill_date": bill["bill_date"], **line}
        for bill in bills
        for line in bill["lines"]
    ]
    return [line for line in lines if wanted.items() <= line.items()]


def comparable(lines):
    columns = expected("expected-lines.csv")[0].keys()
    return Counter(tuple(Decimal(line[c]) if c in NUMBERS else line[c] for c in columns) for line in lines)


def exported_bills():
    return [
        {c: bill[c] for c in ("ban", "bill_date", "due_date", "total")}
        for bill in json.loads(run("export", "bills"))
    ]


def test_month_one_agrees_line_for_line(month_one):
    run("nightly", "--through", "2016-10-05")

    assert comparable(exported_lines()) == comparable(expected("expected-lines.csv", bill_date="2016-10-05"))
    assert exported_bills() == expected("expected-bills.csv", bill_date="2016-10-05")


def by_class_and_element(lines):
    sums = Counter()
    for line in lines:
        sums[line["ban"], line["period"], line["rated_as"], line["element"]] += Decimal(line["amount"])
    return {key: amount for key, amount in sums.items() if amount}


def test_month_two_agrees_with_its_late_records_ruling_and_late_charges(month_one):
    run("nightly", "--through", "2016-10-05")
    run("load", EXAMPLE / "month-2")
    run("import_usage", EXAMPLE / "month-2" / "calls.csv")
    run("nightly", "--through", "2016-11-05")

    assert comparable(exported_lines(kind="usage")) == comparable(
        expected("expected-lines.csv", kind="usage")
    )
    adjustments = exported_lines(kind="adjustment"), expected("expected-lines.csv", kind="adjustment")
    assert by_class_and_element(adjustments[0]) == by_class_and_element(adjustments[1])
    assert [[line[c] for c in ("ban", "period", "amount")] for line in exported_lines(kind="late")] == [
        [line[c] for c in ("ban", "period", "amount")] for line in expected("expected-lines.csv", kind="late")
    ]
    assert exported_bills() == expected("expected-bills.csv")
