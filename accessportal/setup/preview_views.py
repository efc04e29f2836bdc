"""The page that follows a large change's preview, and confirms it."""

from datetime import timedelta

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from accessportal.models import SetupPreview
from accessportal.setup.changes import Action, Change
from accessportal.setup.preview_progress import latest_step
from accessportal.setup.previews import State, confirm_in_background, confirm_preview, restart_preview
from accessportal.tasks import queue_preview
from customers.access import Request, accounts_for, staff_only
from customers.models import Role

STALLED_AFTER = timedelta(minutes=3)


@staff_only(Role.BILLING)
def setup_preview(request: Request, pk: int) -> HttpResponse:
    preview = get_object_or_404(SetupPreview, pk=pk, user=request.user)
    if request.method == "POST":
        return _confirm_or_restart(request, preview)
    step = latest_step(preview)
    stalled = (step.at if step else preview.updated_at) < timezone.now() - STALLED_AFTER
    page = {"preview": preview, "title": preview.title, "step": step, "stalled": stalled}
    if request.headers.get("HX-Request"):
        response = render(request, "setup/_progress.html", page)
        if not preview.is_under_way:
            response["HX-Refresh"] = "true"
        return response
    if preview.state == State.SAVED:
        messages.success(request, preview.message)
        return redirect(preview.back)
    # The person's roles may have changed since it was worked out.
    visible = accounts_for(request.user).filter(pk__in=preview.shown_accounts)
    page["may_see"] = visible.count() == len(preview.shown_accounts)
    return render(request, "setup/preview.html", page)


def _confirm_or_restart(request: Request, preview: SetupPreview) -> HttpResponse:
    if "confirm" in request.POST:
        if Change.from_json(preview.change).action == Action.UPLOAD:
            if confirm_in_background(preview, request.POST["confirm"]):
                queue_preview(preview)
            return redirect(preview)
        confirm_preview(preview, request.POST["confirm"])
        if preview.state != State.READY:
            return redirect(preview)
        messages.warning(
            request,
            "Nothing was saved. Bills or setup have changed, so the dollars are being worked out again.",
        )
    if restart_preview(preview):
        queue_preview(preview)
    return redirect(preview)
