"""A circuit's design layout reports."""

from django import forms
from django.http import FileResponse, Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from circuits.models import Circuit, LayoutReport
from circuits.notices import layout_reports
from circuits.notices.forms import LayoutReportForm, LayoutRequestForm
from common.attachments import store_upload
from common.clock import today
from common.files import download
from common.pages.forms import form_page, posted_data
from common.pages.lists import Link
from correspondence.letter_pages import letter_form_page
from customers.access import Request, accounts_for, either_side_acting, may_act_on, staff_only
from customers.models import Role


def _circuit_or_404(request: Request, pk: int, role: int = Role.BILLING) -> Circuit:
    return get_object_or_404(Circuit, account__in=accounts_for(request.user, role), pk=pk)


def _report_or_404(request: Request, pk: int, role: int = Role.BILLING) -> LayoutReport:
    return get_object_or_404(LayoutReport, account__in=accounts_for(request.user, role), pk=pk)


def report_list(request: Request, pk: int) -> HttpResponse:
    circuit = _circuit_or_404(request, pk, Role.VIEWER)
    may_act = may_act_on(request.user, circuit.account)
    links = []
    if may_act and request.user.is_staff:
        links.append(Link("Record a request", reverse("request-layout-report", args=[pk])))
        links.append(Link("Attach a report", reverse("attach-layout-report", args=[pk]), primary=True))
    elif may_act:
        links.append(Link("Request a report", reverse("request-layout-report", args=[pk]), primary=True))
    reports = circuit.layout_reports.all()
    page = {
        "title": "Design layout reports",
        "intro": f"What circuit {circuit.code} is made of. It is free, and issued again after a material change.",
        "parent": Link(str(circuit), circuit.get_absolute_url()),
        "actions": links,
        "reports": reports.order_by("-pk"),
        "owed": layout_reports.owed_reports(reports, today=today(circuit.account.company.time_zone)),
        "may_act": may_act,
    }
    return render(request, "circuits/layout_reports.html", page)


def report_download(request: Request, pk: int) -> FileResponse:
    report = _report_or_404(request, pk, Role.VIEWER)
    # A file that was attached by mistake may be another carrier's.
    if report.file is None or (report.withdrawn and not request.user.is_staff):
        raise Http404
    return download(report.file, name=f"layout-report-{report.pk}.{report.ending}")


@either_side_acting()
def request_page(request: Request, pk: int) -> HttpResponse:
    circuit = _circuit_or_404(request, pk)
    back = reverse("layout-reports", args=[pk])

    def act(form: LayoutRequestForm) -> tuple[str, str]:
        now = today(circuit.account.company.time_zone)
        layout_reports.request_layout_report(circuit, **form.cleaned_data, today=now)
        return "The report is requested.", back

    intro = "It is free. You get a letter when the company has attached it."
    if request.user.is_staff:
        intro = "For a request that came another way, or a material change that the circuit's setup does not show."
    return form_page(
        request,
        LayoutRequestForm(**posted_data(request)),
        title=f"Request a design layout report of {circuit.code}",
        intro=intro,
        submit="Request the report",
        act=act,
        back=back,
    )


@staff_only(Role.BILLING)
def attachment_page(request: Request, pk: int) -> HttpResponse:
    circuit = _circuit_or_404(request, pk)
    back = reverse("layout-reports", args=[pk])

    def act(form: LayoutReportForm) -> tuple[str, str]:
        document = store_upload(form.cleaned_data["report"])
        layout_reports.attach_layout_report(circuit, document, today=today(circuit.account.company.time_zone))
        return "The report is attached, and the carrier is told.", back

    return letter_form_page(
        request,
        LayoutReportForm(**posted_data(request)),
        title=f"Attach a design layout report to {circuit.code}",
        intro=f"{circuit.account.carrier_name} can download it at once.",
        submit="Attach the report",
        act=act,
        back=back,
    )


@either_side_acting()
def withdrawal_page(request: Request, pk: int) -> HttpResponse:
    report = _report_or_404(request, pk)
    noun = "report" if report.attached else "request"

    def act(form: forms.Form) -> tuple[str, str]:
        now = today(report.account.company.time_zone)
        layout_reports.withdraw_layout_report(report, by_staff=request.user.is_staff, today=now)
        return f"The {noun} is withdrawn.", report.get_absolute_url()

    show_page = letter_form_page if report.attached else form_page
    return show_page(
        request,
        forms.Form(**posted_data(request)),
        title=f"Withdraw the {noun} for {report.circuit.code}",
        intro="The carrier can no longer download it."
        if report.attached
        else "You can request one again later.",
        submit=f"Withdraw the {noun}",
        act=act,
        back=report.get_absolute_url(),
    )
