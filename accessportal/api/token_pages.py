"""Where an administrator creates and revokes API tokens."""

import django_tables2 as tables
from django import forms
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html

from accessportal.api.tokens import issue_token, revoke_token, tokens_for
from accessportal.models import ApiToken
from common.errors import Refusal
from common.pages import columns
from common.pages.forms import form_page, posted_data
from common.pages.lists import Link, list_page
from common.template_filters import moment
from customers.access import Request, companies_for, guard
from customers.administrators import while_role_stands
from customers.memberships import manages_people
from customers.models import Role


class TokenTable(tables.Table):
    name = tables.Column()
    owner = tables.Column(verbose_name="For", orderable=False)
    may_write = tables.Column()
    created_at = columns.Moment()
    created_by = tables.Column()
    revoked_at = columns.Moment(empty_values=())

    def render_may_write(self, value: bool) -> str:
        return "Yes" if value else "No"

    def render_revoked_at(self, record: ApiToken) -> str:
        if record.revoked_at:
            return moment(record.revoked_at)
        url = reverse("revoke-token", args=[record.pk])
        return format_html('<a href="{}" aria-label="Revoke {}">Revoke</a>', url, record.name)


class TokenForm(forms.ModelForm):
    class Meta:
        model = ApiToken
        fields = ["name", "may_write"]


@guard(manages_people)
def token_list(request: Request) -> HttpResponseBase:
    return list_page(
        request,
        title="API tokens",
        intro=(
            "A token lets one of your systems read bills and, if you allow it, file factors, "
            "dispute charges or send calls. It ends if its creator stops being an administrator."
        ),
        rows=tokens_for(request.user),
        table=TokenTable,
        hidden_columns=() if request.user.is_staff else ("owner",),
        empty="No tokens.",
        actions=[
            Link("API reference", reverse("api:openapi-view")),
            Link("Create a token", reverse("new-token"), primary=True),
        ],
    )


@guard(manages_people)
def new_token_page(request: Request) -> HttpResponse:
    form = TokenForm(**posted_data(request), instance=ApiToken(carrier=request.user.carrier))
    if request.user.is_staff:
        form.fields["company"] = forms.ModelChoiceField(
            companies_for(request.user, Role.ADMINISTRATOR), empty_label=None
        )
    # The secret is shown in this one response, and not carried through a redirect, where it would be stored.
    if form.is_valid():
        form.instance.company = form.cleaned_data.get("company")
        try:
            with while_role_stands(request.user):
                secret = issue_token(form.instance)
            return render(request, "api/new_token.html", {"secret": secret, "title": "Your new token"})
        except Refusal as refusal:
            form.add_error(None, str(refusal))
    return render(
        request,
        "common/form.html",
        {
            "form": form,
            "title": "Create an API token",
            "submit": "Create the token",
            "back": reverse("tokens"),
        },
    )


@guard(manages_people)
def revoke_page(request: Request, pk: int) -> HttpResponse:
    token = get_object_or_404(tokens_for(request.user), pk=pk)

    def act(form: forms.Form) -> tuple[str, str]:
        revoke_token(token, now=timezone.now())
        return "The token is revoked.", reverse("tokens")

    intro = "Anything that uses it loses access immediately."
    return form_page(
        request,
        forms.Form(**posted_data(request)),
        title=f"Revoke {token.name}?",
        intro=intro,
        submit="Revoke",
        act=act,
        back=reverse("tokens"),
    )
