"""The page on which a carrier files a PIU for one trunk group."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpResponse
from django.urls import reverse

from common.clock import today
from common.dates import format_date
from common.form_fields import long_text
from common.pages.forms import Preview, form_page, posted_data
from common.pages.lists import Link
from customers.access import Request, filers_only, listed_accounts
from customers.models import Route
from factors.forms import percent_field
from factors.outcomes import outcomes_of
from factors.terms import CERTIFICATION, DIRECTIONS, FACILITY
from factors.trunk_group_filing import file_trunk_group_piu, piu_figures


class TrunkGroupPiuForm(forms.Form):
    def __init__(self, *args: Any, routes: QuerySet[Route], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["route"] = forms.ModelChoiceField(routes, label="Trunk group", empty_label="Choose…")
        for direction, label in DIRECTIONS:
            self.fields[f"piu_{direction}"] = percent_field(f"{label} PIU", required=False)
        self.fields[
            f"piu_{FACILITY}"
        ].help_text = "It splits only the one-time charges of this group's orders."
        self.fields["note"] = long_text("Note", required=False)
        self.fields["certified"] = forms.BooleanField(
            label=CERTIFICATION, error_messages={"required": "Check this box to file."}
        )

    def clean(self) -> dict[str, Any]:
        if not self.errors and not self.pius():
            raise forms.ValidationError("Enter at least one figure.")
        return self.cleaned_data

    def pius(self) -> dict[str, int]:
        given = {direction: self.cleaned_data[f"piu_{direction}"] for direction, _ in DIRECTIONS}
        return {direction: percent for direction, percent in given.items() if percent is not None}


def _preview(form: TrunkGroupPiuForm) -> Preview:
    route = form.cleaned_data["route"]
    now = today(route.account.company.time_zone)
    facts = []
    for outcome in outcomes_of(
        route.account, piu_figures(form.pius()), received=now, trunk_group=route.trunk_group
    ):
        when = f", from {format_date(outcome.effective)}" if outcome.effective else ""
        facts.append((outcome.label, f"{outcome.entry.percent}%{when}. {outcome.reason}"))
    return "common/_facts.html", {"facts": facts}


@filers_only()
def trunk_group_piu_page(request: Request) -> HttpResponse:
    routes = Route.objects.filter(account__in=listed_accounts(request)).exclude(assigned_away__lte=today())

    def act(form: TrunkGroupPiuForm) -> tuple[str, str]:
        route = form.cleaned_data["route"]
        now = today(route.account.company.time_zone)
        filing = file_trunk_group_piu(route, form.pius(), note=form.cleaned_data["note"], today=now)
        return f"Your PIU for trunk group {route.trunk_group} is filed.", filing.get_absolute_url()

    return form_page(
        request,
        TrunkGroupPiuForm(**posted_data(request), routes=routes.select_related("account__company")),
        title="File a PIU for one trunk group",
        intro="This percent interstate usage (PIU) replaces the account's on that group, until you file another "
        "for the group. It does not count as the account's quarterly filing.",
        submit="File this PIU",
        act=act,
        preview=_preview,
        back=reverse("reports"),
        context={"parent": Link("Factor filings", reverse("reports"))},
    )
