"""Reads a carrier's figures from a spreadsheet, to fill in the filing form."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from django import forms

from common.errors import Refusal
from common.form_fields import WordField
from common.tables.reader import read_table
from customers.models import Account
from factors.forms import box_name, percent_field
from factors.lookups import voip_directions
from factors.terms import CARRIER_FACTORS, DIRECTIONS, Factor

COLUMNS = ("ban", "factor", "direction", "percent")


class FigureRowForm(forms.Form):
    ban = forms.CharField()
    factor = WordField(choices=CARRIER_FACTORS)
    direction = WordField(choices=DIRECTIONS)
    percent = percent_field("Percent", required=False)


def read_figures(
    path: Path, name: str, accounts: Sequence[Account], today: date | None = None
) -> dict[str, int]:
    """The figures by the name of their box. A row with no percent reports nothing."""
    by_ban = {account.ban.upper(): account for account in accounts}
    figures: dict[str, int] = {}
    problems = []
    for row in read_table(path, name, required=COLUMNS):
        form = FigureRowForm(row.cells)
        if faults := row.faults_in(form):
            problems += faults
            continue
        ban = form.cleaned_data["ban"]
        factor = form.cleaned_data["factor"]
        direction = form.cleaned_data["direction"]
        percent = form.cleaned_data["percent"]
        account = by_ban.get(ban.upper())
        if account is None:
            problems.append(row.problem(f"“{ban}” is not one of your accounts.", "ban"))
        elif factor == Factor.PVUC and direction not in voip_directions(account, today):
            problems.append(row.problem(f"{account} takes no {direction} PVUC.", "direction"))
        elif percent is not None:
            box = box_name(account, factor, direction)
            if box not in figures:
                figures[box] = percent
            elif figures[box] != percent:
                problems.append(
                    row.problem("an earlier row gives another figure for the same factor.", "percent")
                )
    if problems:
        raise Refusal(*problems)
    if not figures:
        raise Refusal(f"{name}: no row has a percent.")
    return figures
