"""Filing PIU and PVUC, and setting PVUT."""

from django.db import transaction
from django.http import HttpResponse
from django.urls import reverse

from common.clock import today
from common.numbers import counted
from common.pages.forms import form_page, sent
from customers.access import Request, account_or_404, filers_only, listed_accounts, staff_only
from customers.models import Account, Role
from factors.filing import file_reports, set_pvut
from factors.forms import FilingForm, PvutForm
from factors.lookups import HISTORY
from factors.windows import current_or_next_window


def accounts_to_file_for(request: Request) -> list[Account]:
    return list(listed_accounts(request).prefetch_related(*HISTORY))


@filers_only()
def file_factors(request: Request) -> HttpResponse:
    accounts = accounts_to_file_for(request)
    now = today(accounts[0].company.time_zone if accounts else "")

    @transaction.atomic
    def act(form: FilingForm) -> tuple[str, str]:
        support = form.support()
        filings = [
            file_reports(account=account, entries=entries, received=form.received_date(), support=support)
            for account, entries in form.entries().items()
        ]
        destination = filings[0].get_absolute_url() if len(filings) == 1 else reverse("reports")
        return f"Your factors are filed for {counted(len(filings), 'account')}.", destination

    window_days = min((account.company.rules.report_window_days for account in accounts), default=0)
    return form_page(
        request,
        FilingForm(**sent(request), accounts=accounts, today=now),
        title="File factors",
        submit="File these factors",
        act=act,
        back=reverse("reports"),
        template="factors/file.html",
        context={"window": current_or_next_window(now, window_days), "today": now},
    )


@staff_only(Role.BILLING)
def pvut_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk, Role.BILLING)

    def act(form: PvutForm) -> tuple[str, str]:
        set_pvut(account=account, **form.cleaned_data)
        return "The PVUT is set.", account.get_absolute_url()

    return form_page(
        request,
        PvutForm(**sent(request), account=account, today=today(account.company.time_zone)),
        title=f"Set PVUT for {account}",
        intro="PVUT is the percent of this carrier's minutes that are IP at the company's own end.",
        submit="Set PVUT",
        act=act,
        back=account.get_absolute_url(),
    )
