"""The fourth page: a first call file, and the setup that it turns out to need."""

from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import redirect

from accessportal.first_run.found import Found, call_files_of, found_in, held_calls_of
from accessportal.first_run.pages import before_first_bill, save_if_sent, show_step, step_url
from accessportal.first_run.proposals import Proposals
from accessportal.first_run.rows import Boxes, RowForm, StyledBox
from accessportal.first_run.saving import Outcome, Saver, stored_row
from accessportal.setup.catalog import SETUP_FILES
from common.errors import Refusal
from common.numbers import format_count
from customers.access import Request, holds_everywhere
from customers.models import Role, User
from tariffs.models import Company
from usage.access import switches_for
from usage.forms import UploadForm
from usage.held import held_groups
from usage.models import Import
from usage.readers import format_choices
from usage.shares import share_of, with_shares
from usage.uploads import receive_uploads

SWITCHES = SETUP_FILES["switches"]
SWITCH_COLUMNS = ("name", "format", "time_zone", "end_office", "home_area_code")
NEW_SWITCH = "*new*"
MOST_FILES_SHOWN = 10


class FirstUploadForm(forms.Form):
    bound_field_class = StyledBox

    uploads = UploadForm.base_fields["uploads"]
    source = forms.ChoiceField(label="The files are", required=False)

    def __init__(self, *args: Any, user: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        choices = [("", "In the standard or summary layout")]
        for switch in switches_for(user, Role.BILLING):
            choices.append((switch.name, f"The log of switch {switch.name}"))
        choices.append((NEW_SWITCH, "The log of a new switch"))
        self.fields["source"].choices = choices  # type: ignore[attr-defined]


@before_first_bill
def calls_page(request: Request, company: Company) -> HttpResponse:
    user = request.user
    is_upload = "upload" in request.POST
    is_acceptance = request.method == "POST" and not is_upload
    upload = FirstUploadForm(user=user)
    if is_upload:
        upload = FirstUploadForm(request.POST, request.FILES, user=user)
    switch_row = _switch_row(request, company, is_upload)
    held = held_calls_of(company, user, Role.BILLING)
    if is_acceptance:
        proposals = Proposals(user, company, Found(), request.POST)
    else:
        proposals = Proposals(user, company, found_in(held, company), None)

    outcome = Outcome()
    if is_upload and upload.is_valid():
        outcome = _upload(request, company, upload, switch_row)
        if outcome.is_saved:
            return redirect(step_url("calls", company))
    elif is_acceptance:
        outcome = save_if_sent(request, proposals.save)
        if outcome.is_saved:
            return redirect(step_url(_step_after(request, company, proposals), company))

    files = list(with_shares(call_files_of(company, user, Role.BILLING), user)[:MOST_FILES_SHOWN])
    return show_step(
        request,
        "calls",
        company,
        outcome,
        upload=upload,
        switch_row=switch_row,
        files=files,
        shares=[(file, share_of(file)) for file in files],
        importing=[file for file in files if file.state == Import.State.WAITING],
        proposals=proposals,
        groups=[] if proposals else held_groups(held),
        may_act=True,
        draft_url=step_url("draft", company),
    )


def _switch_row(request: Request, company: Company, is_upload: bool) -> RowForm:
    boxes = Boxes(SWITCHES, SWITCH_COLUMNS, request.user)
    boxes.fields["name"].label = "Switch name"
    boxes.fields["name"].help_text = "A short name of your choice."
    # An export with columns of its own is mapped from a sample, on the switch's page.
    boxes.offer("format", [("", "Choose…"), *[one for one in format_choices() if one[0] != "mapped"]])
    data = request.POST if is_upload else None
    return RowForm(boxes, data, prefix="switch", initial={"time_zone": company.time_zone})


def _upload(request: Request, company: Company, upload: FirstUploadForm, switch_row: RowForm) -> Outcome:
    user = request.user
    name = upload.cleaned_data["source"]
    if name == NEW_SWITCH:

        def save(saver: Saver) -> None:
            # A first file that is refused shows that the format was wrong, so it can be given again.
            own = switches_for(user, Role.BILLING).filter(Q(end_office=None) | Q(end_office__ocn=company.ocn))
            unused = own.exclude(imports__state=Import.State.IMPORTED)
            saver.save(switch_row, switch_row.cells, editable=unused)

        outcome = save_if_sent(request, save)
        if not outcome.is_saved:
            outcome.problems.append("Then choose the files again.")
            return outcome
        name = switch_row.cell("name")
    try:
        sources = receive_uploads(
            upload.cleaned_data["uploads"],
            switch=stored_row(SWITCHES, {"name": name}),
            confined_to=None if holds_everywhere(user, Role.BILLING) else company,
        )
    except Refusal as refusal:
        return Outcome(problems=refusal.causes)
    messages.success(request, f"Received {format_count(len(sources), 'file')}.")
    return Outcome(is_saved=True)


def _step_after(request: Request, company: Company, proposals: Proposals) -> str:
    """Accepting may bring more to light, such as the trunk group that a new pattern gives."""
    held = held_calls_of(company, request.user, Role.BILLING)
    left = Proposals(request.user, company, found_in(held, company), None)
    if left.titles <= proposals.titles:
        return "draft"
    messages.success(request, "Saved. The calls name more that is not set up yet.")
    return "calls"
