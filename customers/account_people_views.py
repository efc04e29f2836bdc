"""The page on which a company says which of a carrier's people see one of its accounts."""

from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import redirect

from common.pages.forms import form_page, posted_data
from common.pages.lists import Link
from customers.access import Request, account_or_404, holds_at, staff_only
from customers.account_people import awaiting_answer, choose_people
from customers.models import Role, User


class PeopleField(forms.ModelMultipleChoiceField):
    def label_from_instance(self, person: Any) -> str:
        return f"{person.name}, {person.email} ({person.get_carrier_role_display().lower()})"


class AccountPeopleForm(forms.Form):
    def __init__(self, *args: Any, people: QuerySet[User], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["people"] = PeopleField(
            people,
            required=False,
            label="People who see it",
            widget=forms.CheckboxSelectMultiple,
            help_text="A carrier's administrator can let colleagues and API tokens see what they see.",
        )


@staff_only(Role.BILLING)
def account_people_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk, Role.BILLING)
    back = account.get_absolute_url()
    people = account.carrier.people.filter(is_active=True)
    if not holds_at(request.user, account.company_id, Role.ADMINISTRATOR):
        # Whoever may open an account answers for it once. A later change is an administrator's.
        people = people.filter(pk__in=awaiting_answer().filter(account=account).values("user"))
    if not people:
        messages.info(request, "Nobody is waiting to see this account.")
        return redirect(back)

    def act(form: AccountPeopleForm) -> tuple[str, str]:
        choose_people(account, among=people, seeing=list(form.cleaned_data["people"]))
        return f"Saved who sees {account}.", back

    seeing = people.exclude(hidden_accounts__account=account)
    return form_page(
        request,
        AccountPeopleForm(**posted_data(request), people=people, initial={"people": seeing}),
        title=f"Who sees {account}?",
        intro=f"These people sign in for {account.carrier.name}, and another company may have invited them. "
        "Check only those whom you know to work there. The others see nothing of this account, and get no "
        "email about it.",
        submit="Save",
        act=act,
        back=back,
        context={"parent": Link(str(account), back)},
    )
