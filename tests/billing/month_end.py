"""Shortcuts for tests of month end. Each export is read as its command prints it."""

import csv
import io
from collections import Counter
from decimal import Decimal

from tests.support import run


def exported(what, *options):
    return list(csv.DictReader(io.StringIO(run("export", what, *options))))


def between(what, first="2000-01-01", last="2030-12-31"):
    return exported(what, "--from", first, "--through", last)


def as_of(what, day):
    """By BAN, without the cells that are zero."""
    rows = {}
    for row in exported(what, "--as-of", day):
        ban = row.pop("ban")
        rows[ban] = {name: cell for name, cell in row.items() if cell != "0.00"}
    return rows


def summed(rows, column, *by):
    """Without the sums that are zero."""
    sums = Counter()
    for row in rows:
        key = tuple(row[name] for name in by)
        sums[key[0] if len(by) == 1 else key] += Decimal(row[column])
    return {key: float(total) for key, total in sums.items() if total}


def receivables(rows):
    """From journal rows: each day's change, in dollars."""
    net = [{**row, "net": Decimal(row["debit"]) - Decimal(row["credit"])} for row in rows]
    return summed([row for row in net if row["purpose"] == "receivable"], "net", "day")


def close(month):
    return run("close_month", "0049", month)
