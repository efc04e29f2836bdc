"""The print files: their list, what each holds, its download, and the day that it was mailed."""

from typing import Any

import django_tables2 as tables
from django import forms
from django.db.models import Count, Sum
from django.http import FileResponse, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from common.clock import today
from common.dates import format_date
from common.files import download
from common.form_fields import PastDateField
from common.numbers import format_count
from common.pages import columns
from common.pages.forms import form_page, posted_data
from common.pages.lists import Link, list_page
from correspondence.models import PaperCopy, PrintFile
from correspondence.print_files import record_mailed
from customers.access import Request, companies_for, holds_at, staff_only
from customers.models import Role


class PrintFileTable(tables.Table):
    day = columns.Day(linkify=True)
    company = tables.Column(accessor="company__name", verbose_name="Company")
    documents = columns.Number()
    pages = columns.Number()
    mailed = tables.Column(verbose_name="Status", empty_values=())

    def render_mailed(self, value: Any) -> str:
        return columns.tag(self.value_mailed(value), "good" if value else "warn")

    def value_mailed(self, value: Any) -> str:
        return f"Mailed on {format_date(value)}" if value else "To be mailed"


@staff_only()
def print_file_list(request: Request) -> HttpResponseBase:
    companies = companies_for(request.user)
    files = PrintFile.objects.filter(company__in=companies).select_related("company")
    intro = "Each night, a company's paper bills and letters are gathered into one PDF."
    if waiting := PaperCopy.objects.waiting().filter(account__company__in=companies).count():
        intro += f" The next will have {format_count(waiting, 'document')} so far."
    return list_page(
        request,
        title="Print files",
        intro=intro,
        rows=files.annotate(documents=Count("copies"), pages=Sum("copies__pages")).order_by("-day", "-pk"),
        table=PrintFileTable,
        search=("company__name", "company__ocn"),
        empty="No print files yet. To send an account's bills on paper, edit it and set its delivery.",
    )


def _print_file_or_404(request: Request, pk: int, role: int = Role.VIEWER) -> PrintFile:
    files = PrintFile.objects.filter(company__in=companies_for(request.user, role))
    return get_object_or_404(files.select_related("company"), pk=pk)


@staff_only()
def print_file_page(request: Request, pk: int) -> HttpResponse:
    print_file = _print_file_or_404(request, pk)
    copies = list(print_file.copies.select_related("account", "notice").order_by("first_page"))
    actions = [Link("Download the PDF", reverse("print-file-pdf", args=[pk]), primary=True)]
    if holds_at(request.user, print_file.company_id, Role.BILLING):
        label = "Fix the mailing date" if print_file.mailed else "Record the mailing"
        actions.insert(0, Link(label, reverse("print-file-mailed", args=[pk])))
    page = {
        "title": f"Print file of {format_date(print_file.day)}",
        "intro": f"{format_count(len(copies), 'document')} from {print_file.company.name}. Print on both sides at "
        "actual size, and fold in three for a #10 window envelope.",
        "parent": Link("Print files", reverse("print-files")),
        "actions": actions,
        "print_file": print_file,
        "copies": copies,
    }
    return render(request, "correspondence/print_file.html", page)


@staff_only()
def print_file_download(request: Request, pk: int) -> FileResponse:
    print_file = _print_file_or_404(request, pk)
    return download(print_file.file, name=f"print-{print_file.company.ocn}-{print_file.day}.pdf")


@staff_only(Role.BILLING)
def mailed_page(request: Request, pk: int) -> HttpResponse:
    print_file = _print_file_or_404(request, pk, Role.BILLING)
    url = print_file.get_absolute_url()

    def act(form: forms.Form) -> tuple[str, str]:
        record_mailed(print_file, form.cleaned_data["mailed"])
        return "The mailing is recorded." if print_file.mailed else "The file is still to be mailed.", url

    now = today(print_file.company.time_zone)
    form = forms.Form(**posted_data(request), initial={"mailed": print_file.mailed or now})
    form.fields["mailed"] = PastDateField(
        label="Mailed on", today=now, required=False, help_text="Leave it empty if it has not been mailed."
    )
    return form_page(
        request,
        form,
        title="Record the mailing",
        intro="Each bill and letter in the file will show this date.",
        submit="Save",
        act=act,
        back=url,
        context={"parent": Link(f"Print file of {format_date(print_file.day)}", url)},
    )
