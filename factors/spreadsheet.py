"""A carrier's figures as a spreadsheet: the filled-in template, and reading it back into the draft."""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path

from django import forms

from common.activity import current_actor
from common.errors import Refusal
from common.form_fields import WordField
from common.tables.reader import read_table
from customers.models import Account
from factors.drafts import Saved, draft_of, save_draft
from factors.forms import box_name, percent_field
from factors.grid import Grid
from factors.lookups import voip_directions
from factors.terms import CARRIER_FACTORS, DIRECTIONS, Factor
from factors.wats import read_800_rates, wats_directions

COLUMNS = ("ban", "factor", "direction", "percent")


class FigureRowForm(forms.Form):
    ban = forms.CharField(max_length=100)
    factor = WordField(choices=[*CARRIER_FACTORS, (Factor.WATS.value, Factor.WATS.label)])
    direction = WordField(choices=DIRECTIONS)
    percent = percent_field("Percent", required=False)


def read_figures(
    path: Path, name: str, accounts: Sequence[Account], today: date | None = None
) -> dict[str, int]:
    """The figures by the name of their box. A row with no percent reports nothing."""
    by_ban = {account.ban.upper(): account for account in accounts}
    figures: dict[str, int] = {}
    problems = []
    rates = read_800_rates()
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
        elif factor == Factor.WATS and direction not in wats_directions(account, today, rates):
            problems.append(row.problem(f"{account} takes no {direction} WATS factor.", "direction"))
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


def template_rows(grid: Grid) -> list[list[object]]:
    """The figures that the grid shows, with the draft's changes."""
    texts = grid.starting_values | draft_of(grid.carrier).values
    rows: list[list[object]] = []
    for box in grid.boxes:
        text = texts[box.name]
        if box.factor == Factor.WATS and not text:
            continue
        percent = int(text) if text.isdecimal() else text
        rows.append([box.account.ban, box.factor, box.direction, percent])
    return rows


def save_spreadsheet(grid: Grid, figures: Mapping[str, int]) -> Saved:
    """It replaces what the same person put in the draft, but not what a colleague did."""
    draft = draft_of(grid.carrier)
    seen = grid.starting_values
    for name, text in draft.values.items():
        if draft.editors.get(name) == current_actor():
            seen[name] = text
    return save_draft(grid, typed={name: str(percent) for name, percent in figures.items()}, seen=seen)
