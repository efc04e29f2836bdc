from typing import Any

from django import forms
from django.http import HttpResponse

from billing.ledger.transfers import transfer_balance, transferable_cents
from billing.views.account_form import account_form_page
from common.clock import today
from common.dry_run import dry_run
from common.form_fields import MoneyField
from common.money import dollars
from common.pages.forms import Preview, posted_data
from customers.access import Request, account_or_404, staff_only
from customers.models import Account, Role


class TransferForm(forms.Form):
    target = forms.ModelChoiceField(Account.objects.none(), label="To account", empty_label="Choose…")
    cents = MoneyField(label="Amount, in dollars")
    reason = forms.CharField(max_length=200, help_text="Both accounts' next bills show this.")

    def __init__(self, *args: Any, account: Account, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["target"]
        field.queryset = account.company.accounts.exclude(pk=account.pk)
        field.label_from_instance = lambda other: f"{other.ban}, {other.carrier_name}"


@staff_only(Role.APPROVER)
def transfer_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk, Role.APPROVER)
    most = transferable_cents(account)

    def act(target: Account, cents: int, reason: str) -> str:
        signed_cents = -cents if most < 0 else cents
        transfer_balance(account, target, signed_cents, reason=reason, today=today(account.company.time_zone))
        return f"Moved {dollars(cents)} to {target}."

    def preview(form: TransferForm) -> Preview:
        both = [account, form.cleaned_data["target"]]
        before = [each.ledger.receivable().cents() for each in both]
        facts = []
        with dry_run():
            act(**form.cleaned_data)
            for each, cents in zip(both, before, strict=True):
                after = each.ledger.receivable().cents()
                facts.append((f"Balance of {each}", f"{dollars(cents)} becomes {dollars(after)}"))
        if both[0].carrier_id != both[1].carrier_id:
            facts.append(("Another carrier", f"{both[1]} belongs to {both[1].carrier_name}."))
        return "common/_facts.html", {"facts": facts}

    if most < 0:
        intro = (
            f"{account} is {dollars(-most)} in credit. What you move counts on the other account from today."
        )
    else:
        intro = (
            f"{account} has {dollars(most)} unpaid and not in dispute. What you move stops bearing late charges "
            "here today, and is due with the other account's next bill."
        )
    return account_form_page(
        request,
        account,
        TransferForm(**posted_data(request), account=account, initial={"cents": abs(most) or None}),
        act,
        title="Transfer a balance",
        intro=intro,
        submit="Make the transfer",
        preview=preview,
    )
