"""The page on which a finding is written, reviewed by its author, and sent."""

from datetime import date

from django.core import signing
from django.http import HttpResponse

from audits.models import Case
from audits.transitions import make_move
from audits.workflows.forms import FindingForm
from audits.workflows.moves import Move, MoveContext
from common.dry_run import dry_run
from common.pages.forms import Preview, form_page, posted_data
from correspondence.threads import Documents
from customers.access import Request

# A finding this far from the filed figure is more often a slip, such as 7 for 77.
DOUBTFUL_POINTS = 25


def finding_page(
    request: Request, case: Case, move: Move, side: str, *, now: date, intro: str
) -> HttpResponse:
    form = move.form(**posted_data(request), case=case, today=now)
    assert isinstance(form, FindingForm)
    salt = f"finding:{case.pk}:{request.user.pk}"
    documents = _documents(request, form, salt)

    def save(form: FindingForm) -> None:
        context = MoveContext(case=case, today=now, data=form.cleaned_data, papers=documents)
        make_move(move.name, context, side=side)

    def act(form: FindingForm) -> tuple[str, str]:
        save(form)
        return f"{move.past}.", case.get_absolute_url()

    def preview(form: FindingForm) -> Preview:
        # Any refusal is shown now, and not after the review.
        with dry_run():
            save(form)
        points = form.cleaned_data["percent"] - case.report.percent if case.report else 0
        return "audits/_finding_preview.html", {
            "case": case,
            "finding": form.cleaned_data,
            "documents": documents,
            "points": abs(points),
            "is_lower": points < 0,
            "is_doubtful": abs(points) >= DOUBTFUL_POINTS,
        }

    # The page always asks for the review. A program written for 1.0 posts once, and does not.
    wants_review = not form.is_bound or "review" in request.POST
    return form_page(
        request,
        form,
        title=move.label,
        intro=intro,
        submit="Send the finding",
        act=act,
        preview=preview if wants_review else None,
        back=case.get_absolute_url(),
        template="audits/finding.html",
        context={"documents": documents, "kept_documents": signing.dumps(documents, salt=salt)},
    )


def _documents(request: Request, form: FindingForm, salt: str) -> Documents:
    """A browser forgets its chosen files at each post, so they are stored at once and carried by their ids."""
    if form.is_bound and not form.has_error("papers") and form.cleaned_data["papers"]:
        documents = []
        for stored in form.stored_papers():
            documents.append(
                {"file_id": stored["file"].pk, "given_name": stored["given_name"], "ending": stored["ending"]}
            )
        return documents
    if "remove_documents" in request.POST:
        return []
    try:
        return signing.loads(request.POST.get("kept_documents", ""), salt=salt)
    except signing.BadSignature:
        return []
