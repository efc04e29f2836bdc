"""The form page for an action that sends the carrier a letter."""

import io
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, cast

from django import forms
from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from common.clock import today
from common.errors import Refusal
from common.pages.forms import Form, Preview, consequence_of, form_page, seal_of, show_form
from correspondence import held_uploads
from correspondence.forms import EditsForm
from correspondence.held_uploads import HeldUpload
from correspondence.models import Submission
from correspondence.pdfs import draft_pdf
from correspondence.review import Draft, reviewing
from customers.access import Request

# The review's own inputs start with this. Every other input is the action's form.
PREFIX = "letter-"
STEP = "letter-step"
PDF = "letter-pdf"
TOKEN = "letter-token"
SEAL = "letter-seal"
UPLOADS = "letter-uploads"


def letter_form_page(
    request: HttpRequest,
    form: Form,
    *,
    title: str,
    submit: str,
    act: Callable[[Form], tuple[str, str]],
    back: str,
    intro: str = "",
    preview: Callable[[Form], Preview] | None = None,
    template: str = "common/form.html",
    context: dict[str, Any] | None = None,
) -> HttpResponse:
    """Like `form_page`, but staff see each letter that `act` issues, and may edit it, before it is sent.

    `act` is run and undone to make the draft, so it must change nothing but the database and stored files.
    A template of your own must include common/_submit.html, whose button asks for the review.
    """
    request = cast(Request, request)
    page: dict[str, Any] = {
        "title": title,
        "submit": submit,
        "back": back,
        "intro": intro,
        "template": template,
        "context": {**(context or {}), "reviews_letter": request.user.is_staff},
    }
    asks_for_review = STEP in request.POST or PDF in request.POST
    if not request.user.is_staff or not asks_for_review:
        return form_page(request, form, act=act, preview=preview, **page)
    return _ReviewPage(request, form, act, preview, page).respond()


@dataclass
class _ReviewPage:
    request: Request
    form: forms.BaseForm
    act: Callable[[Any], tuple[str, str]]
    preview: Callable[[Any], Preview] | None
    page: dict[str, Any]
    held: list[HeldUpload] = field(default_factory=list)

    def respond(self) -> HttpResponse:
        if self.token and (sent := Submission.objects.filter(token=self.token).first()):
            return self._already_sent(sent)
        try:
            self._restore_uploads()
            if self.step != "back" and self.form.is_valid():
                return self._run_action()
        except Refusal as refusal:
            for cause in refusal.causes:
                self.form.add_error(None, cause)
        return self._show_form()

    @property
    def step(self) -> str:
        return self.request.POST.get(STEP, "")

    @property
    def token(self) -> uuid.UUID | None:
        try:
            return uuid.UUID(self.request.POST.get(TOKEN, ""))
        except ValueError:
            return None

    def _restore_uploads(self) -> None:
        """Files that are chosen again replace those that were held for the same field."""
        held = held_uploads.from_token(self.request.POST.get(UPLOADS, ""), self.request.user)
        held = [upload for upload in held if upload.field not in self.request.FILES]
        if not held:
            return
        files = held_uploads.reopen(held)
        for name in self.request.FILES:
            files.setlist(name, self.request.FILES.getlist(name))
        self.held = held
        self.form.files = files
        self.form.full_clean()

    def _run_action(self) -> HttpResponse:
        consequence = consequence_of(self.form, self.preview)
        seal = seal_of(consequence)
        posted = self._posted_edits()
        edits = [editor.edits() for editor in posted if editor.is_valid()]
        has_errors = len(edits) < len(posted)
        is_confirmed = self.step == "send" and self.request.POST.get(SEAL) == seal
        token = self.token if is_confirmed and not has_errors else None

        with reviewing([] if has_errors else edits, is_sending=token is not None) as review:
            if token:
                submission, is_first = Submission.objects.get_or_create(token=token)
                if not is_first:
                    return self._already_sent(submission)
            message, destination = self.act(self.form)
            is_plain = self.step == "review" and not (review.drafts or consequence or self.preview)
            if token and review.is_as_reviewed:
                Submission.objects.filter(token=token).update(destination=destination)
                review.keep()
            elif is_plain:
                review.keep()
        if review.is_kept:
            held_uploads.discard(self.held)
            messages.success(self.request, message)
            return redirect(destination)

        if not has_errors:
            for position, draft in enumerate(review.drafts):
                is_stale = draft.edits and not draft.was_reviewed
                if self.request.POST.get(PDF) == str(position) and not is_stale:
                    return self._download(draft)
        return self._show_review(review.drafts, posted if has_errors else [], consequence)

    def _posted_edits(self) -> list[EditsForm]:
        posted: list[EditsForm] = []
        while f"{PREFIX}{len(posted)}-fingerprint" in self.request.POST:
            posted.append(EditsForm(self.request.POST, prefix=f"{PREFIX}{len(posted)}"))
        return posted

    def _already_sent(self, sent: Submission) -> HttpResponse:
        messages.warning(self.request, "That was already sent, so nothing was sent again.")
        return redirect(sent.destination or self.page["back"])

    def _download(self, draft: Draft) -> HttpResponse:
        pdf = io.BytesIO(draft_pdf(draft.content, day=draft.day))
        return cast(HttpResponse, FileResponse(pdf, as_attachment=True, filename="draft-letter.pdf"))

    def _show_review(self, drafts: list[Draft], refused: list[EditsForm], consequence: str) -> HttpResponse:
        self._hold_new_uploads()
        letters = []
        for position, draft in enumerate(drafts):
            if position < len(refused):
                editor = refused[position]
                content = draft.content
            else:
                editor = EditsForm.for_draft(draft, self.request.user, prefix=f"{PREFIX}{position}")
                content = editor.initial_content
            editor.lock_certified(is_required=draft.standard.certified)
            letters.append({"draft": draft, "content": content, "editor": editor})
        carried = [item for item in self._posted_inputs() if not item["name"].startswith(PREFIX)]
        carried += [
            {"name": TOKEN, "value": str(self.token or uuid.uuid4())},
            {"name": SEAL, "value": seal_of(consequence)},
            self._uploads_input(),
        ]
        page = {
            "title": self.page["title"],
            "submit": self.page["submit"],
            "back": self.page["back"],
            "parent": self.page["context"].get("parent"),
            "letters": letters,
            "consequence": consequence,
            "carried_inputs": carried,
            "held_uploads": self.held,
            "has_errors": bool(refused),
            "has_changed": self.step == "send" and not refused,
        }
        return render(self.request, "correspondence/review.html", page)

    def _show_form(self) -> HttpResponse:
        """Edits and documents travel back with the form, so that fixing one field loses neither."""
        if self.form.is_multipart() and not any(name in self.form.errors for name in self.request.FILES):
            self._hold_new_uploads()
        carried = [self._uploads_input()]
        for item in self._posted_inputs():
            if item["name"].startswith(PREFIX) and item["name"] not in (STEP, PDF, SEAL, UPLOADS):
                carried.append(item)
        context = {**self.page["context"], "carried_inputs": carried, "held_uploads": self.held}
        page = {**self.page, "context": context}
        return show_form(self.request, self.form, needs_review=self.preview is not None, **page)

    def _hold_new_uploads(self) -> None:
        if self.request.FILES:
            held_uploads.discard_abandoned(today=today())
            self.held += held_uploads.hold(self.request.FILES, today=today())

    def _uploads_input(self) -> dict[str, str]:
        return {"name": UPLOADS, "value": held_uploads.to_token(self.held, self.request.user)}

    def _posted_inputs(self) -> list[dict[str, str]]:
        inputs = []
        for name, values in self.request.POST.lists():
            if name not in ("csrfmiddlewaretoken", "confirm"):
                inputs += [{"name": name, "value": value} for value in values]
        return inputs
