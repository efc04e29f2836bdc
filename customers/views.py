"""People: who they are, and inviting, changing and removing them."""

from dataclasses import replace

import django_tables2 as tables
from django import forms
from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone

from common.activity import acting_as
from common.dry_run import dry_run
from common.models import Activity
from common.pages import columns
from common.pages.forms import Preview, form_page, posted_data
from common.pages.lists import Link, list_page
from customers import people
from customers.access import Request, guard
from customers.administrators import while_role_stands
from customers.forms import ChoosePasswordForm, InvitationForm, RoleForm
from customers.given_access import access_ending
from customers.memberships import Membership, managed_memberships, manages_people


class PeopleTable(tables.Table):
    name = tables.Column(
        accessor="user__name", linkify=lambda record: reverse("person", args=[record.user.pk, record.place])
    )
    email = tables.Column(accessor="user__email")
    organization = tables.Column()
    role = tables.Column()
    status = columns.Status()
    last_login = columns.Moment(accessor="user__last_login", verbose_name="Last signed in", orderable=False)


@guard(manages_people)
def people_list(request: Request) -> HttpResponseBase:
    actions = [Link("Invite a colleague", reverse("invite", args=["carrier"]), primary=True)]
    if request.user.is_staff:
        actions = [
            Link("Invite a carrier user", reverse("invite", args=["carrier"])),
            Link("Invite staff", reverse("invite", args=["staff"]), primary=True),
        ]
    return list_page(
        request,
        title="People",
        intro=f"An invitation lasts {people.INVITATION_DAYS} days. To renew one, invite the person again.",
        rows=managed_memberships(request.user),
        table=PeopleTable,
        empty="No one yet.",
        actions=actions,
    )


@guard(manages_people)
def invite_page(request: Request, side: str) -> HttpResponse:
    if side not in ("carrier", "staff"):
        raise Http404
    if side == "staff" and not request.user.is_staff:
        raise PermissionDenied

    def act(form: InvitationForm) -> tuple[str, str]:
        data = form.cleaned_data
        with while_role_stands(request.user):
            people.invite(
                email=data["email"],
                name=data["name"],
                grant=form.grant(),
                now=timezone.now(),
                inviter=request.user,
            )
        return f"We have emailed {data['email']}.", reverse("people")

    if side == "staff":
        title = "Invite staff"
    elif request.user.is_staff:
        title = "Invite a carrier user"
    else:
        title = "Invite a colleague"
    return form_page(
        request,
        InvitationForm(**posted_data(request), inviter=request.user, for_carrier=side == "carrier"),
        title=title,
        submit="Send the invitation",
        act=act,
        back=reverse("people"),
    )


def _membership_or_404(request: Request, pk: int, place: int) -> Membership:
    for membership in managed_memberships(request.user):
        if membership.user.pk == pk and membership.place == place:
            return membership
    raise Http404


@guard(manages_people)
def person_page(request: Request, pk: int, place: int) -> HttpResponse:
    member = _membership_or_404(request, pk, place)

    def act(form: RoleForm) -> tuple[str, str]:
        grant = replace(member.grant, role=form.cleaned_data["role"])
        with while_role_stands(request.user):
            people.change_role(member.user, grant, now=timezone.now())
        return "The role is changed.", reverse("home" if member.user == request.user else "people")

    form = RoleForm(**posted_data(request), grant=member.grant)
    facts = []
    if form.is_valid():
        facts = access_ending(member.user, member.grant.company, new_role=form.cleaned_data["role"]).facts()

    def preview(form: RoleForm) -> Preview:
        with dry_run():
            act(form)
        return "common/_facts.html", {"facts": facts}

    return form_page(
        request,
        form,
        preview=preview if facts else None,
        title=member.user.name,
        intro=f"{member.user.email}, {member.grant}.",
        submit="Change the role",
        act=act,
        back=reverse("people"),
        context={"actions": [Link("Remove", reverse("remove-person", args=[pk, place]))]},
    )


@guard(manages_people)
def remove_page(request: Request, pk: int, place: int) -> HttpResponse:
    member = _membership_or_404(request, pk, place)

    def act(form: forms.Form) -> tuple[str, str]:
        with while_role_stands(request.user):
            people.remove_access(member.user, member.grant, now=timezone.now())
        return f"{member.user.name} is removed.", reverse("home" if member.user == request.user else "people")

    return form_page(
        request,
        forms.Form(**posted_data(request)),
        template="customers/remove.html",
        context={"facts": access_ending(member.user, member.grant.company, new_role=0).facts()},
        title=f"Remove {member.user.name}?",
        intro=f"{member.user.email} will no longer be {member.grant}. What they filed stays on record.",
        submit="Remove",
        act=act,
        back=reverse("people"),
    )


@login_not_required
def accept_page(request: HttpRequest, token: str) -> HttpResponse:
    invitation = people.open_invitation(token, now=timezone.now())
    if invitation is None:
        return render(request, "customers/invitation_gone.html", status=404)

    def act(form: ChoosePasswordForm) -> tuple[str, str]:
        with acting_as(invitation.user.email, Activity.Source.PAGE):
            people.accept_invitation(invitation, password=form.cleaned_data["password"])
        return "Your password is set. Sign in with it.", reverse("account_login")

    return form_page(
        request,
        ChoosePasswordForm(**posted_data(request)),
        title="Choose your password",
        intro=f"You will sign in as {invitation.user.email}.",
        submit="Set my password",
        act=act,
        back="",
    )
