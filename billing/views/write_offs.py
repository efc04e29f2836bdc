from typing import Any

from django import forms
from django.http import HttpResponse

from billing.ledger.write_offs import write_off, write_off_amounts
from billing.periods import BillKey, describe_bill
from billing.views.account_form import account_form_page
from common.clock import today
from common.dates import format_date
from common.money import dollars
from common.pages.forms import Preview, posted_data
from customers.access import Request, account_or_404, staff_only
from customers.models import Account, Role


class WriteOffForm(forms.Form):
    bills = forms.MultipleChoiceField(label="Write off", widget=forms.CheckboxSelectMultiple)
    reason = forms.CharField(max_length=300, help_text="Only staff see this.")

    def __init__(self, *args: Any, account: Account, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.keys: dict[str, BillKey] = {}
        titles = {}
        unpaid: dict[str, int] = {}
        for item in account.open_items.select_related("bill"):
            choice = str(item.bill_id or item.due_date)
            self.keys[choice] = item.bill.key if item.bill else item.due_date
            titles.setdefault(choice, f"{item.title}, due {format_date(item.due_date)}")
            unpaid[choice] = unpaid.get(choice, 0) + item.unpaid_cents
        field: Any = self.fields["bills"]
        field.choices = [(choice, f"{title}: {dollars(unpaid[choice])}") for choice, title in titles.items()]
        if not titles:
            field.help_text = "Nothing is unpaid on this account."

    def clean_bills(self) -> list[BillKey]:
        return [self.keys[choice] for choice in self.cleaned_data["bills"]]


@staff_only(Role.APPROVER)
def write_off_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk, Role.APPROVER)

    def preview(form: WriteOffForm) -> Preview:
        chosen = form.cleaned_data["bills"]
        amounts = write_off_amounts(account, chosen)
        facts = []
        for key, cents in amounts.items():
            what = "unpaid on" if key in chosen else "of late charges, which are on"
            facts.append((dollars(cents), f"{what} {describe_bill(key)}"))
        facts.append((dollars(sum(amounts.values())), "goes to bad debt in all"))
        return "common/_facts.html", {"facts": facts}

    def act(bills: list[BillKey], reason: str) -> str:
        entries = write_off(account, bills, reason=reason, today=today(account.company.time_zone))
        return f"Wrote off {dollars(-sum(entry.amount_cents for entry in entries))}."

    return account_form_page(
        request,
        account,
        WriteOffForm(**posted_data(request), account=account),
        act,
        title="Write off a debt",
        intro=(
            "A write-off ends a debt and its late charges. The carrier sees a lower balance, but no credit and "
            "no reason. If it pays later, that is a recovery."
        ),
        submit="Write it off",
        preview=preview,
    )
