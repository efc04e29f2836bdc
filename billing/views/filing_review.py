"""The second step of a filing. It is here because it shows what each change is worth on a bill."""

import json
from dataclasses import dataclass

from django import forms
from django.contrib import messages
from django.http import FileResponse, Http404, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse

from billing.bills.filing_effects import FilingEffect, effect_of
from common.attachments import store_upload
from common.errors import Refusal
from common.files import download
from common.numbers import format_count
from customers.access import Request, filers_only, listed_accounts
from customers.models import Account
from factors.draft_filing import CHANGED_SINCE_REVIEW, DraftReview, PlannedFigure, file_draft
from factors.draft_forms import CertificationForm, SupportForm, UploadsForm
from factors.drafts import DraftDocument, change_documents, documents_of, draft_of, support_name
from factors.history import key_of
from factors.views.grid import grid_for, save_posted, seen_values, with_account
from factors.windows import quarter_name


@dataclass(frozen=True)
class ChangeRow:
    figure: PlannedFigure
    effect: FilingEffect | None

    @property
    def cents(self) -> int | None:
        if self.effect is None:
            return None
        return self.effect.cents[key_of(self.figure.box.factor, self.figure.box.direction)]


@dataclass(frozen=True)
class SupportSection:
    form: SupportForm
    upload: forms.BoundField
    documents: list[DraftDocument]

    @property
    def is_used(self) -> bool:
        return bool(self.documents or self.upload.errors or any(self.form.data.values()))


@filers_only()
def review_page(request: Request) -> HttpResponseBase:
    grid = grid_for(request)
    review = DraftReview(grid, draft_of(grid.carrier))
    if "document" in request.GET:
        return _document(review, request.GET["document"])
    if review.has_bad_figures:
        return redirect(with_account(request, "file-factors"))
    accounts = list(review.own_support)
    if request.method != "POST":
        return _show(request, review, UploadsForm(accounts=accounts), CertificationForm(), review.refusals)
    if not review.filings:
        messages.warning(request, "Nothing was filed this time. These figures are filed already.")
        return redirect("reports")

    uploads = UploadsForm(request.POST, request.FILES, accounts=accounts)
    faults = _save_support(request, review, uploads)
    review = DraftReview(grid, draft_of(grid.carrier))
    action = request.POST.get("action")
    if action in ("save", "back") and not faults:
        if action == "back":
            return redirect(with_account(request, "file-factors"))
        messages.success(request, "The draft is saved. Nothing is filed yet.")
        return redirect(with_account(request, "file-review"))

    certification = CertificationForm()
    if not faults:
        certification = CertificationForm(request.POST)
        faults = review.refusals + review.support_faults()
    if not faults and certification.is_valid():
        try:
            return _file(request, review)
        except Refusal as refusal:
            faults = refusal.causes
            # What was certified is not what the page now shows.
            certification = CertificationForm()
    if uploads.is_valid() or list(review.own_support) != accounts:
        uploads = UploadsForm(accounts=list(review.own_support))
    return _show(request, review, uploads, certification, faults)


def _file(request: Request, review: DraftReview) -> HttpResponse:
    grid = review.grid
    seal = request.POST.get("confirm", "")
    filings = file_draft(grid.carrier, listed_accounts(request), seal=seal, today=grid.today)
    messages.success(request, f"Your factors are filed for {format_count(len(filings), 'account')}.")
    return redirect(filings[0].get_absolute_url() if len(filings) == 1 else reverse("reports"))


def _save_support(request: Request, review: DraftReview, uploads: UploadsForm) -> list[str]:
    """Keeps what was typed and attached, and returns whatever should stop the filing."""
    seen = seen_values(request)
    saved = save_posted(request, review.grid)
    faults = list(saved.conflicts)
    is_stale = request.POST.get("documents", "") != _document_ids(review)
    for name, text in saved.values.items():
        if text != seen.get(name, "") and text.split() != request.POST.get(name, "").split():
            is_stale = True
    if request.POST.get("confirm") != review.seal or (is_stale and not faults):
        faults.append(CHANGED_SINCE_REVIEW)

    if not uploads.is_valid():
        for errors in uploads.errors.values():
            faults += [str(error) for error in errors]
    added = []
    for account in [None, *review.own_support]:
        for upload in uploads.cleaned_data.get(support_name("papers", account), []):
            added.append(DraftDocument.of(account, store_upload(upload)))
    checked = request.POST.getlist("remove")
    in_view = {None, *(account.pk for account in review.grid.accounts)}
    documents = [one for one in documents_of(review.draft) if one.account_id in in_view]
    removed = [one.file_id for one in documents if str(one.file_id) in checked]
    if added or removed:
        change_documents(review.grid.carrier, add=added, remove=removed)
    return faults


def _document_ids(review: DraftReview) -> str:
    return " ".join(str(document.file_id) for document in documents_of(review.draft))


def _document(review: DraftReview, file_id: str) -> FileResponse:
    for document in documents_of(review.draft):
        if str(document.file_id) == file_id:
            return download(document.as_paper()["file"], name=f"attachment-{file_id}.{document.ending}")
    raise Http404


def _show(
    request: Request,
    review: DraftReview,
    uploads: UploadsForm,
    certification: CertificationForm,
    faults: list[str],
) -> HttpResponse:
    def section(account: Account | None, form: SupportForm) -> SupportSection:
        return SupportSection(form, uploads[support_name("papers", account)], review.documents(account))

    changes = []
    repeat_dates = set()
    for filing in review.filings:
        effect = effect_of(filing)
        changes += [ChangeRow(figure, effect) for figure in filing.changes]
        repeat_dates |= {figure.outcome.effective for figure in filing.repeats if figure.outcome.effective}
    priced = [row.cents for row in changes if row.cents is not None]
    shared = section(None, review.shared_support)
    own = [section(account, form) for account, form in review.own_support.items()]
    if len(own) == 1 and not own[0].is_used:
        own = []
    seen = dict(shared.form.data)
    for one in own:
        seen.update(one.form.data)
    page = {
        "title": "Review your filing",
        "review": review,
        "quarter": quarter_name(review.grid.today),
        "changes": changes,
        "total_cents": sum(priced) if len(priced) > 1 else None,
        "repeating": [filing for filing in review.filings if filing.repeats],
        "repeat_dates": sorted(repeat_dates),
        "shared": shared,
        "own": own,
        "form": certification,
        "faults": faults,
        "seen": json.dumps(seen),
        "document_ids": _document_ids(review),
        "grid_url": with_account(request, "file-factors"),
        "autosave_url": with_account(request, "file-autosave"),
    }
    return render(request, "factors/review.html", page)
