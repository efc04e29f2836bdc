from typing import Any

from django import forms
from django.contrib.auth import password_validation

from common.addresses import AddressField
from customers.access import companies_for, holds_everywhere
from customers.memberships import managed_carriers
from customers.models import CarrierRole, Role, User
from customers.people import Grant

STAFF_ROLES = (
    "A viewer only reads. Billing does the daily work and edits setup. An approver also approves bills and "
    "large adjustments. An administrator also manages people."
)
CARRIER_ROLES = (
    "A viewer only reads. A filer also files factors, disputes bills and answers cases. "
    "An administrator also invites and removes colleagues."
)


def role_field(*, for_carrier: bool) -> forms.TypedChoiceField:
    choices = CarrierRole.choices if for_carrier else Role.choices
    help_text = CARRIER_ROLES if for_carrier else STAFF_ROLES
    initial = CarrierRole.FILER if for_carrier else Role.BILLING
    return forms.TypedChoiceField(choices=choices, coerce=int, initial=initial.value, help_text=help_text)


class InvitationForm(forms.Form):
    name = forms.CharField(max_length=150)
    email = AddressField(max_length=254)

    def __init__(self, *args: Any, inviter: User, for_carrier: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.inviter = inviter
        if not for_carrier:
            everywhere = holds_everywhere(inviter, Role.ADMINISTRATOR)
            self.fields["company"] = forms.ModelChoiceField(
                companies_for(inviter, Role.ADMINISTRATOR),
                required=not everywhere,
                empty_label="Every company" if everywhere else None,
            )
        elif not inviter.carrier_id:
            self.fields["carrier"] = forms.ModelChoiceField(managed_carriers(inviter), empty_label="Choose…")
        self.fields["role"] = role_field(for_carrier=for_carrier)

    def grant(self) -> Grant:
        data = self.cleaned_data
        return Grant(
            data["role"], carrier=self.inviter.carrier or data.get("carrier"), company=data.get("company")
        )


class RoleForm(forms.Form):
    def __init__(self, *args: Any, grant: Grant, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["role"] = grant.role
        self.fields["role"] = role_field(for_carrier=grant.carrier is not None)


class ChoosePasswordForm(forms.Form):
    password = forms.CharField(
        max_length=1000,
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        help_text="At least 12 characters, and not a common password.",
    )
    again = forms.CharField(
        max_length=1000,
        label="Confirm password",
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
    )

    def clean_password(self) -> str:
        password_validation.validate_password(self.cleaned_data["password"])
        return self.cleaned_data["password"]

    def clean(self) -> dict[str, Any]:
        if not self.errors and self.cleaned_data["password"] != self.cleaned_data["again"]:
            self.add_error("again", "The two passwords do not match.")
        return self.cleaned_data
