"""Sending a bill again."""

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from billing.documents.delivery import send_bill_again
from billing.models import Bill
from billing.tasks import finish_account_deliveries
from common.pages.forms import form_page, posted_data
from common.pages.lists import Link
from common.tasks import queue_after_commit
from customers.access import Request, accounts_for, billing_addresses, staff_only
from customers.models import Account, Role


class SendAgainForm(forms.Form):
    method = forms.ChoiceField(label="Send it as", choices=Account.Delivery, widget=forms.RadioSelect)


@staff_only(Role.BILLING)
def send_again_page(request: Request, pk: int) -> HttpResponse:
    bill = get_object_or_404(Bill.including_void, account__in=accounts_for(request.user, Role.BILLING), pk=pk)
    account = bill.account
    url = bill.get_absolute_url()

    def act(form: SendAgainForm) -> tuple[str, str]:
        method = form.cleaned_data["method"]
        send_bill_again(bill, method=method)
        queue_after_commit(finish_account_deliveries, account.pk)
        if method == Account.Delivery.PAPER:
            return "The bill will be in the next print file.", url
        return "The bill is being sent again. Its page shows when each email has gone.", url

    facts = [
        ("Email goes to", "\n".join(billing_addresses(account)) or "No one"),
        ("Paper goes to", f"{account.carrier_name}\n{account.address}" if account.address else "No address"),
    ]
    return form_page(
        request,
        SendAgainForm(**posted_data(request), initial={"method": account.delivery}),
        title=f"Send bill {bill} again",
        intro="The bill goes exactly as it was issued, to the account's addresses as they are now.",
        submit="Send the bill",
        act=act,
        back=url,
        template="billing/send_again.html",
        context={"parent": Link(f"Bill {bill}", url), "facts": facts, "account": account},
    )
