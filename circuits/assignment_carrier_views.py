"""A carrier's pages for giving notice that it assigns its service.

It names the new carrier in words, since it may not learn who else has an account with the company.
"""

from typing import Any

import django_tables2 as tables
from django import forms
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.html import format_html

from circuits import assignments
from circuits.models import ServiceAssignment
from common.clock import today
from common.dates import format_date
from common.form_fields import lenient_field
from common.pages import columns
from common.pages.forms import form_page, posted_data
from common.pages.lists import Link, list_page
from customers.access import Request, account_or_404, accounts_for, filers_only


class CarrierNoticeForm(forms.ModelForm):
    class Meta:
        model = ServiceAssignment
        fields = ["assignee", "effective", "to_receiver", "note"]
        labels = {"to_receiver": "It is a court-appointed receiver or trustee, which takes on no debt"}
        help_texts = {
            "effective": "The new carrier's first day of service.",
            "note": "Its billing account number if it has one here, and whom the company should contact.",
        }
        formfield_callback = staticmethod(lenient_field)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["assignee"].required = True


class SentAssignmentTable(tables.Table):
    number = columns.Code(verbose_name="Assignment", order_by="pk")
    new_carrier = tables.Column(verbose_name="To", orderable=False)
    answer_by = columns.Day()
    effective = columns.Day()
    state = columns.Status()
    answer = tables.Column(orderable=False)
    actions = tables.Column(
        empty_values=(), orderable=False, exclude_from_export=True, attrs=columns.UNBROKEN
    )

    def render_actions(self, record: ServiceAssignment) -> str:
        if record.state != ServiceAssignment.State.WAITING:
            return ""
        return format_html('<a href="{}">Withdraw</a>', reverse("withdraw-assignment", args=[record.pk]))


@filers_only()
def sent_list(request: Request, pk: int) -> HttpResponseBase:
    account = account_or_404(request.user, pk)
    return list_page(
        request,
        title=f"Assignments of {account}",
        intro="An assignment passes all of this account's service to another carrier, with no break and no move.",
        rows=account.assignments_out.select_related("to_account"),
        table=SentAssignmentTable,
        empty="None. The company must acknowledge an assignment before it takes effect, so give notice early.",
        actions=[Link("Give notice", reverse("send-assignment", args=[pk]), primary=True)],
        context={"parent": Link(account.ban, account.get_absolute_url())},
    )


@filers_only()
def sending_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk)
    now = today(account.company.time_zone)
    back = reverse("sent-assignments", args=[pk])

    def act(form: CarrierNoticeForm) -> tuple[str, str]:
        assignment = assignments.send_assignment(form.instance, today=now)
        return (
            f"{assignment} is sent. The company's answer is due by {format_date(assignment.answer_by)}.",
            back,
        )

    days = account.company.on(now).rules.assignment_answer_days
    return form_page(
        request,
        CarrierNoticeForm(**posted_data(request), instance=ServiceAssignment(account=account)),
        title=f"Give notice of an assignment of {account}",
        intro=f"{account.company.name} has {days} days to answer, and nothing moves until it does. The new carrier "
        "takes on the rest of each minimum period and term, and the unpaid bills. You stay liable with it for "
        "all that is owed on the effective day.",
        submit="Send the notice",
        act=act,
        back=back,
    )


@filers_only()
def withdrawal_page(request: Request, pk: int) -> HttpResponse:
    assignment = get_object_or_404(ServiceAssignment, account__in=accounts_for(request.user), pk=pk)
    account = assignment.account
    back = reverse("sent-assignments", args=[account.pk])

    def act(form: forms.Form) -> tuple[str, str]:
        assignments.withdraw_assignment(assignment, today=today(account.company.time_zone))
        return f"{assignment} is withdrawn.", back

    return form_page(
        request,
        forms.Form(**posted_data(request)),
        title=f"Withdraw assignment {assignment.number}",
        intro=f"To {assignment.new_carrier}, effective {format_date(assignment.effective)}. Nothing will move.",
        submit="Withdraw the notice",
        act=act,
        back=back,
    )
