"""The page on which a carrier names the person who gets its certified letters."""

from django import forms
from django.http import HttpResponse

from common.pages.forms import form_page, posted_data
from common.pages.lists import Link
from customers.access import Request, account_or_404, accounts_for, guard, holds_anywhere
from customers.models import CarrierRole, NoticeContact, Role, User
from customers.notice_contacts import name_contact


class NoticeContactForm(forms.Form):
    name = forms.CharField(
        max_length=200,
        required=False,
        help_text="With any title. Leave both fields empty to use the account's own addressee and address.",
    )
    address = forms.CharField(
        label="Mailing address",
        max_length=500,
        required=False,
        widget=forms.Textarea({"rows": 4}),
        help_text="Leave it empty if it is the account's address.",
    )


def may_name_contact(user: User) -> bool:
    """Staff enter the name for a carrier that gives it on paper."""
    if user.carrier_id:
        return user.carrier_role == CarrierRole.ADMINISTRATOR
    return holds_anywhere(user, Role.BILLING)


@guard(may_name_contact)
def notice_contact_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk, Role.BILLING)
    back = account.get_absolute_url()
    accounts = list(accounts_for(request.user, Role.BILLING).filter(carrier=account.carrier_id))
    current = NoticeContact.objects.filter(account=account).values("name", "address").first()
    form = NoticeContactForm(**posted_data(request), initial=dict(current or {}))
    if len(accounts) > 1:
        form.fields["every_account"] = forms.BooleanField(
            label=f"Use it for all {len(accounts)} of {account.carrier.name}'s accounts", required=False
        )

    def act(form: NoticeContactForm) -> tuple[str, str]:
        values = form.cleaned_data
        chosen = accounts if values.get("every_account") else [account]
        name_contact(chosen, name=values["name"], address=values["address"])
        return f"Certified letters will go to {values['name'] or 'the address on the account'}.", back

    return form_page(
        request,
        form,
        title="Contact for certified letters",
        intro="Some notices must go by certified mail to a person whom the carrier names, such as the one that "
        "comes before orders are refused or service is ended. Bills and other letters do not go to this person.",
        submit="Save",
        act=act,
        back=back,
        context={"parent": Link(str(account), back)},
    )
