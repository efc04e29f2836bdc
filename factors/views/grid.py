"""The first step of a filing: the grid, and the draft behind it."""

import json
from dataclasses import dataclass
from urllib.parse import urlencode

from django import forms
from django.contrib import messages
from django.http import HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from common.clock import today
from common.errors import Refusal
from common.pages.forms import form_page, posted_data
from common.template_filters import moment
from customers.access import Request, filers_only, listed_accounts
from factors.draft_forms import GridForm, SupportForm
from factors.drafts import Saved, discard_draft, draft_of, has_entries_for, save_draft
from factors.grid import Box, Grid, read_grid
from factors.quarters import FilingStatus
from factors.windows import current_or_next_window, quarter_name

# The hidden field that holds, as JSON, what each field of the draft showed when the page was sent.
SEEN = "seen"
_WORKSHEET_FIELDS = ("worksheet_unit", "worksheet_ip", "worksheet_total")


@dataclass(frozen=True)
class Cell:
    box: Box
    text: str
    is_invalid: bool

    @property
    def is_changed(self) -> bool:
        return self.text != self.box.starting_value


def grid_for(request: Request) -> Grid:
    accounts = listed_accounts(request)
    time_zone = accounts.values_list("company__time_zone", flat=True).first()
    assert request.user.carrier
    return read_grid(request.user.carrier, accounts, today(time_zone or ""))


def with_account(request: Request, url_name: str, **query: str) -> str:
    """A filing for one account stays that account's from step to step."""
    if account := request.GET.get("account"):
        query["account"] = account
    url = reverse(url_name)
    return f"{url}?{urlencode(query)}" if query else url


def seen_values(request: Request) -> dict[str, str]:
    try:
        seen = json.loads(request.POST.get(SEEN, ""))
    except (ValueError, RecursionError):
        return {}
    if not isinstance(seen, dict):
        return {}
    return {name: str(text) for name, text in seen.items()}


def save_posted(request: Request, grid: Grid) -> Saved:
    return save_draft(grid, typed=request.POST.dict(), seen=seen_values(request))


def grid_page(request: Request) -> HttpResponse:
    grid = grid_for(request)
    if request.method == "POST":
        return _save_and_go_on(request, grid)

    draft = draft_of(grid.carrier)
    form = GridForm(grid, draft.values)
    worksheet = SupportForm(None, draft.values)
    seen = dict(form.data)
    for name in _WORKSHEET_FIELDS:
        seen[name] = worksheet.data[name]
    rows = []
    wats_rows = []
    wats_is_open = False
    for row in grid.rows:
        cells = [_cell(box, form) if box else None for box in row.cells]
        rows.append({"account": row.account, "status": row.quarter.status, "cells": cells})
        if any(row.wats_cells):
            cells = [_cell(box, form) if box else None for box in row.wats_cells]
            wats_rows.append({"account": row.account, "cells": cells})
            wats_is_open |= any(cell.text or cell.box.waiting for cell in cells if cell)
    window_days = [row.account.company.on(grid.today).rules.report_window_days for row in grid.rows]
    page = {
        "title": "File factors",
        "form": form,
        "rows": rows,
        "wats_rows": wats_rows,
        "wats_is_open": wats_is_open,
        "seen": json.dumps(seen),
        "draft": draft,
        "has_changes": dict(form.data) != grid.starting_values,
        "has_figures": any(grid.starting_values.values()),
        "missing": sum(row["status"] == FilingStatus.MISSING for row in rows),
        "worksheet": worksheet,
        "has_worksheet": any(seen[name] for name in _WORKSHEET_FIELDS),
        "quarter": quarter_name(grid.today),
        "window": current_or_next_window(grid.today, min(window_days, default=0)),
        "today": grid.today,
        "autosave_url": with_account(request, "file-autosave"),
        "upload_url": with_account(request, "file-spreadsheet"),
        "template_url": with_account(request, "file-spreadsheet", export="xlsx"),
    }
    return render(request, "factors/grid.html", page)


def _cell(box: Box, form: GridForm) -> Cell:
    return Cell(box, form.data[box.name], is_invalid=box.name in form.errors)


def _save_and_go_on(request: Request, grid: Grid) -> HttpResponse:
    action = request.POST.get("action")
    if action == "same":
        saved = save_draft(grid, typed=grid.starting_values, seen=seen_values(request))
    else:
        saved = save_posted(request, grid)
    for conflict in saved.conflicts:
        messages.warning(request, conflict)
    if saved.conflicts:
        return redirect(with_account(request, "file-factors"))
    if action == "save":
        messages.success(request, "The draft is saved. Nothing is filed yet.")
        return redirect(with_account(request, "file-factors"))
    return redirect(with_account(request, "file-review"))


@filers_only()
@require_POST
def autosave(request: Request) -> JsonResponse:
    saved = save_posted(request, grid_for(request))
    return JsonResponse({"values": saved.values, "conflicts": saved.conflicts})


class DiscardForm(forms.Form):
    saved_at = forms.CharField(max_length=100, widget=forms.HiddenInput, required=False)


@filers_only()
def discard_page(request: Request) -> HttpResponse:
    carrier = request.user.carrier
    assert carrier
    draft = draft_of(carrier)
    back = reverse("file-factors")
    if not draft.pk:
        return redirect(back)

    def act(form: DiscardForm) -> tuple[str, str]:
        hidden = request.user.hidden_accounts.values_list("account", flat=True)
        if has_entries_for(draft, list(hidden)):
            raise Refusal("The draft has entries for accounts that you do not see, so you cannot discard it.")
        discard_draft(carrier, saved_at=form.cleaned_data["saved_at"])
        return "The draft is discarded.", back

    return form_page(
        request,
        DiscardForm(**posted_data(request), initial={"saved_at": draft.saved_at.isoformat()}),
        title="Discard the draft?",
        intro=f"{draft.saved_by} last saved it on {moment(draft.saved_at)}. Its figures and documents go, for "
        "every account and for your colleagues too. Nothing that was filed changes.",
        submit="Discard the draft",
        act=act,
        back=back,
    )
