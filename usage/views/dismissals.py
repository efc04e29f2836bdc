"""Dismissing a group of held calls, and restoring it."""

from django import forms
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone

from common.dates import format_date
from common.numbers import format_count
from common.pages.forms import Preview, form_page, posted_data
from common.pages.lists import Link
from customers.access import Request, staff_only
from customers.models import Role
from usage.access import dismissable_by, dismissals_for, usage_for
from usage.dismissal import dismiss_held_calls, restore_dismissed_calls
from usage.forms import DismissalForm
from usage.held import held_groups, sums_in_group
from usage.views.exclusions import restore_call_page


@staff_only(Role.BILLING)
def dismiss_page(request: Request) -> HttpResponse:
    back = reverse("held-calls")
    usage = usage_for(request.user, Role.BILLING)
    # A file's own page dismisses only that file's calls.
    chosen_file = request.GET.get("file", "")
    if chosen_file.isascii() and chosen_file.isdigit() and len(chosen_file) < 18:
        usage = usage.filter(tally__latest_of=int(chosen_file))
    sums = sums_in_group(usage, request.GET.get("group", ""))
    groups = held_groups(sums)
    if not groups:
        raise Http404
    if sums.exclude(pk__in=dismissable_by(request.user).held().values("pk")).exists():
        raise PermissionDenied("These calls could be another company's, so this needs the role there too.")
    group = groups[0]
    calls = format_count(group.calls, "call")
    days = format_date(group.first_day)
    if group.last_day != group.first_day:
        days += f" to {format_date(group.last_day)}"

    def preview(form: DismissalForm) -> Preview:
        facts = [
            ("Dismissed", f"{calls}, with {group.minutes:,} minutes"),
            ("Days", days),
            ("Billing", "They are not billed, even if the cause is fixed, unless you restore them."),
            ("Later calls", "Any that arrive with the same cause are held as usual."),
        ]
        return "common/_facts.html", {"facts": facts}

    def act(form: DismissalForm) -> tuple[str, str]:
        dismiss_held_calls(sums, reason=form.cleaned_data["reason"], now=timezone.now())
        return f"Dismissed {calls}.", back

    return form_page(
        request,
        DismissalForm(**posted_data(request)),
        title=f"Dismiss {format_count(group.calls, 'held call')}",
        intro=f"{group.explanation} Dismiss calls that should never be billed, such as test calls.",
        submit="Dismiss the calls",
        preview=preview,
        act=act,
        back=back,
        context={"parent": Link("Held calls", back)},
    )


@staff_only(Role.BILLING)
def restore_page(request: Request, pk: int) -> HttpResponse:
    dismissal = get_object_or_404(dismissals_for(request.user, Role.BILLING), pk=pk)
    if dismissal.excluded_call:
        return restore_call_page(request, dismissal)
    back = reverse("held-calls")

    def act(form: forms.Form) -> tuple[str, str]:
        accepted = restore_dismissed_calls(dismissal, now=timezone.now())
        if accepted:
            return f"Restored. {format_count(accepted, 'call')} can now be billed.", back
        return "Restored. The calls are held again.", back

    return form_page(
        request,
        forms.Form(**posted_data(request)),
        title="Restore dismissed calls",
        intro=f"They were held for this cause: {dismissal.cause} If it has been fixed, the next bill charges "
        "for them. If not, they are held again.",
        submit="Restore the calls",
        act=act,
        back=back,
        context={"parent": Link("Held calls", back)},
    )
