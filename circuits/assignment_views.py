"""Staff's pages for assigning an account's service to another."""

from typing import Any

import django_tables2 as tables
from django import forms
from django.db.models import Q, QuerySet
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.html import format_html, format_html_join

from circuits import assignments
from circuits.assigned_rows import RowsToMove
from circuits.forms import DeclineForm
from circuits.models import ServiceAssignment
from common.clock import today
from common.dates import format_date
from common.form_fields import lenient_field
from common.pages import columns
from common.pages.forms import form_page, posted_data
from common.pages.lists import Link, list_page
from correspondence.letter_pages import letter_form_page
from customers.access import Request, account_or_404, accounts_for, staff_only
from customers.models import Account, Role

State = ServiceAssignment.State


class AssignmentForm(forms.ModelForm):
    class Meta:
        model = ServiceAssignment
        fields = ["to_account", "noticed", "effective", "to_receiver"]
        labels = {"to_account": "New account"}
        help_texts = {"to_account": "If the new carrier has no account here, add one first."}
        formfield_callback = staticmethod(lenient_field)

    def __init__(self, *args: Any, account: Account, **kwargs: Any) -> None:
        super().__init__(*args, instance=ServiceAssignment(account=account), **kwargs)  # type: ignore[misc]
        self.fields["to_account"].queryset = _other_accounts(account)  # type: ignore[attr-defined]


class NewAccountField(forms.ModelChoiceField):
    def label_from_instance(self, account: Any) -> str:
        return f"{account.ban}, {account.carrier_name}"


def _other_accounts(account: Account) -> QuerySet[Account]:
    return account.company.accounts.filter(closed=None).exclude(pk=account.pk)


class AssignmentTable(tables.Table):
    number = columns.Code(verbose_name="Assignment", order_by="pk")
    account = columns.Code(verbose_name="From", linkify=True)
    to_account = columns.Code(verbose_name="To", empty_values=())
    answer_by = columns.Day()
    effective = columns.Day()
    state = columns.Status()
    answer = tables.Column(orderable=False)
    actions = tables.Column(
        empty_values=(), orderable=False, exclude_from_export=True, attrs=columns.UNBROKEN
    )

    def value_to_account(self, record: ServiceAssignment) -> str:
        return str(record.to_account or record.assignee)

    def render_to_account(self, record: ServiceAssignment) -> str:
        if record.to_account is None:
            return record.assignee
        return format_html('<a href="{}">{}</a>', record.to_account.get_absolute_url(), record.to_account)

    def render_actions(self, record: ServiceAssignment) -> str:
        links = []
        if record.state == State.WAITING:
            links += [("acknowledge-assignment", "Acknowledge"), ("decline-assignment", "Decline")]
        if record.state in (State.WAITING, State.ACKNOWLEDGED):
            links.append(("cancel-assignment", "Cancel"))
        cells = [(reverse(name, args=[record.pk]), label) for name, label in links]
        return format_html_join(" · ", '<a href="{}">{}</a>', cells)


def _list_url(account: Account) -> str:
    return reverse("assignments", args=[account.pk])


def _assignment_or_404(request: Request, pk: int) -> ServiceAssignment:
    return get_object_or_404(ServiceAssignment, account__in=accounts_for(request.user, Role.BILLING), pk=pk)


def _intro(assignment: ServiceAssignment) -> str:
    new = assignment.to_account or assignment.assignee
    intro = f"From {assignment.account} to {new}, effective {format_date(assignment.effective)}."
    if assignment.to_receiver:
        intro += " That is a receiver or trustee, which takes on no debt."
    if assignment.note:
        intro += f" The carrier wrote: “{assignment.note}”"
    return intro


@staff_only(Role.BILLING)
def assignment_list(request: Request, pk: int) -> HttpResponseBase:
    account = account_or_404(request.user, pk, Role.BILLING)
    rows = ServiceAssignment.objects.filter(Q(account=account) | Q(to_account=account))
    return list_page(
        request,
        title=f"Assignments of {account}",
        intro="An assignment passes an account's circuits, routes and CICs to another carrier, with no break.",
        rows=rows.select_related("account", "to_account"),
        table=AssignmentTable,
        empty="None. When the carrier gives notice of one, record it here.",
        actions=[Link("Record a notice", reverse("new-assignment", args=[pk]), primary=True)],
        context={"parent": Link(account.ban, account.get_absolute_url())},
    )


@staff_only(Role.BILLING)
def notice_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk, Role.BILLING)
    now = today(account.company.time_zone)

    def act(form: AssignmentForm) -> tuple[str, str]:
        assignment = assignments.record_assignment(form.instance, today=now)
        return f"{assignment} is recorded. Answer it by {format_date(assignment.answer_by)}.", _list_url(
            account
        )

    return form_page(
        request,
        AssignmentForm(**posted_data(request), account=account, initial={"noticed": now}),
        title=f"Record a notice of assignment for {account}",
        intro="Nothing moves until you acknowledge it.",
        submit="Record the notice",
        act=act,
        back=_list_url(account),
    )


@staff_only(Role.BILLING)
def acknowledgment_page(request: Request, pk: int) -> HttpResponse:
    assignment = _assignment_or_404(request, pk)
    account = assignment.account

    def act(form: forms.Form) -> tuple[str, str]:
        assignments.acknowledge_assignment(
            assignment, **form.cleaned_data, today=today(account.company.time_zone)
        )
        return f"{assignment} is acknowledged.", _list_url(account)

    rows = " ".join(f"{label}: {names}." for label, names in RowsToMove.of(assignment).facts())
    form = forms.Form(**posted_data(request))
    if assignment.to_account is None:
        form.fields["to_account"] = NewAccountField(
            _other_accounts(account),
            label="New account",
            empty_label="Choose…",
            help_text=f"If {assignment.assignee} has no account here, add one first.",
        )
    return letter_form_page(
        request,
        form,
        title=f"Acknowledge assignment {assignment.number}",
        intro=f"{_intro(assignment)} {rows} Both carriers get a letter.",
        submit="Acknowledge the assignment",
        act=act,
        back=_list_url(account),
    )


@staff_only(Role.BILLING)
def decline_page(request: Request, pk: int) -> HttpResponse:
    assignment = _assignment_or_404(request, pk)
    account = assignment.account

    def act(form: DeclineForm) -> tuple[str, str]:
        assignments.decline_assignment(
            assignment, **form.cleaned_data, today=today(account.company.time_zone)
        )
        return f"{assignment} is declined.", _list_url(account)

    return letter_form_page(
        request,
        DeclineForm(**posted_data(request)),
        title=f"Decline assignment {assignment.number}",
        intro=_intro(assignment),
        submit="Decline the assignment",
        act=act,
        back=_list_url(account),
    )


@staff_only(Role.BILLING)
def cancellation_page(request: Request, pk: int) -> HttpResponse:
    assignment = _assignment_or_404(request, pk)
    account = assignment.account

    def act(form: DeclineForm) -> tuple[str, str]:
        assignments.cancel_assignment(assignment, **form.cleaned_data, today=today(account.company.time_zone))
        return f"{assignment} is canceled.", _list_url(account)

    return letter_form_page(
        request,
        DeclineForm(**posted_data(request)),
        title=f"Cancel assignment {assignment.number}",
        intro=f"{_intro(assignment)} Whatever it moved goes back to {account}.",
        submit="Cancel the assignment",
        act=act,
        back=_list_url(account),
    )
