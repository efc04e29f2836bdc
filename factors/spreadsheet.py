"""Reads a carrier's figures from a spreadsheet, to fill in the filing form."""

from collections.abc import Sequence
from pathlib import Path

from django import forms

from common.errors import Refusal
from common.form_fields import WordField
from common.tables.reader import read_table
from customers.models import Account
from factors.forms import box_name, percent_field
from factors.lookups import voip_directions
from factors.terms import DIRECTIONS, Factor

COLUMNS = ("ban", "factor", "direction", "percent")


class FigureRowForm(forms.Form):
    ban = forms.CharField()
    factor = WordField(choices=Factor.choices[:2])
    direction = WordField(choices=DIRECTIONS)
    percent = percent_field("Percent", required=False)


def read_figures(path: Path, name: str, accounts: Sequence[Account]) -> dict[str, int]:
    """The figures by the name of their box. A row with no percent reports nothing."""
    by_ban = {account.ban.upper(): account for account in accounts}
    figures: dict[str, int] = {}
    problems = []
    for row in read_table(path, name, required=COLUMNS):
        form = FigureRowForm(row.cells)
        if faults := row.faults_in(form):
            problems += faults
            continue
        ban, factor, direction, percent = (form.cleaned_data[column] for column in COLUMNS)
        if (account := by_ban.get(ban.upper())) is None:
            problems.append(row.problem(f"“{ban}” is not one of your accounts.", "ban"))
        elif factor == Factor.PVUC and direction not in voip_directions(account):
            problems.append(row.problem(f"{account} takes no {direction} PVUC.", "direction"))
        elif (
            percent is not None
            and figures.setdefault(box_name(account, factor, direction), percent) != percent
        ):
            problems.append(
                row.problem("an earlier row gives another figure for the same factor.", "percent")
            )
    if problems or not figures:
        raise Refusal(*problems or [f"{name}: no row has a percent."])
    return figures
