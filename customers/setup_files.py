import re
from typing import Any

from django import forms
from django.db.models import Model, Q, QuerySet

from common.setup.spec import SetupFile, SetupForm
from customers.models import Account, Carrier, CicAssignment, Route
from customers.trunk_groups import trunk_key
from tariffs import codes


def of_accounts_at(companies: QuerySet[Any]) -> Q:
    return Q(account__company__in=companies)


def _checked_cic(text: str) -> str:
    return codes.checked(codes.four_digits(text), r"\d{4}", "a CIC, which has four digits")


class AccountForm(SetupForm):
    acna = forms.CharField(
        label="ACNA", max_length=10, help_text="The carrier's code. Its people see this account."
    )
    cics = forms.CharField(label="CICs", help_text="The codes that its calls carry, separated by spaces.")

    field_order = ["ban", "company", "carrier_name", "acna", "cics"]

    class Meta(SetupForm.Meta):
        model = Account
        fields = [f.name for f in Account._meta.fields if f.editable and f.name not in ("id", "carrier")]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            self.initial.update(acna=self.instance.acna_cell, cics=self.instance.cics_cell)

    def clean_ban(self) -> str:
        # A BAN names files, so it holds nothing that a path could misread.
        wanted = "a BAN, which has only letters, digits, spaces, points and dashes"
        return codes.checked(self.cleaned_data["ban"], r"[A-Za-z0-9]([\w -]|\.(?!\.))*", wanted)

    def clean_acna(self) -> str:
        return codes.checked(self.cleaned_data["acna"].upper(), r"[A-Z0-9]+", "an ACNA, such as EXA")

    def clean_cics(self) -> set[str]:
        return {_checked_cic(cic) for cic in re.findall(r"[^\s,;|/]+", self.cleaned_data["cics"])}

    def check(self, row: dict[str, Any]) -> None:
        account = self.instance
        if not account.pk:
            return
        fixed = {"ban": account.ban, "company": account.company, "acna": account.carrier.acna}
        changed = [name for name in fixed if row[name] != fixed[name]]
        if changed and account.has_permanent_records():
            self.add_error(
                changed[0], "This cannot change once the account has usage or bills. Open a new account."
            )
        if row["bill_day"] != account.bill_day and account.bill_day_changes.exists():
            self.add_error(
                "bill_day", "The bill day has since been changed by notice. Change it on the account's page."
            )
        if row["opened"] > account.opened and account.has_permanent_records():
            self.add_error("opened", "This cannot move later once the account has usage or bills.")

    def save(self, commit: bool = True) -> Account:
        account, row = self.instance, self.cleaned_data
        carrier, _ = Carrier.objects.get_or_create(acna=row["acna"], defaults={"name": account.carrier_name})
        account.carrier = carrier
        super().save()
        if not carrier.accounts.exclude(carrier_name=account.carrier_name).exists():
            Carrier.objects.filter(pk=carrier.pk).update(name=account.carrier_name)
        account.cic_assignments.filter(first_day=None, last_day=None).exclude(cic__in=row["cics"]).delete()
        for cic in sorted(row["cics"]):
            account.cic_assignments.get_or_create(cic=cic)
        return account


class CicForm(SetupForm):
    class Meta(SetupForm.Meta):
        model = CicAssignment
        fields = ["account", "cic", "first_day", "last_day"]

    def clean_cic(self) -> str:
        return _checked_cic(self.cleaned_data["cic"])

    def check(self, row: dict[str, Any]) -> None:
        if row["first_day"] and row["last_day"] and row["last_day"] < row["first_day"]:
            self.add_error("last_day", "The last day is before the first.")


class RouteForm(SetupForm):
    class Meta(SetupForm.Meta):
        model = Route
        fields = [field.name for field in Route._meta.fields if not field.primary_key]

    def stored_row(self, key: dict[str, Any]) -> Model | None:
        return next((r for r in key["account"].routes.all() if r.key == trunk_key(key["trunk_group"])), None)

    def check(self, row: dict[str, Any]) -> None:
        route = self.instance
        if route.pk and (row["account"], trunk_key(row["trunk_group"])) != (route.account, route.key):
            self.add_error("trunk_group", "Stored calls name a route by these. Add a new route instead.")
        elif self.stored_row(row) not in (None, route):
            self.add_error("trunk_group", "The account already has a route on this trunk group.")


def _shared_cic_fault(assignment: CicAssignment) -> str:
    rivals = CicAssignment.objects.filter(cic=assignment.cic, account__company=assignment.account.company_id)
    for rival in rivals.exclude(pk=assignment.pk):
        if rival.overlaps(*assignment.span):
            return (
                f"CIC {assignment.cic} is also on {rival.account} for some of the same days. "
                "If it changed hands, give its dates under cics."
            )
    return ""


ACCOUNTS = SetupFile(
    name="accounts",
    title="Carriers and accounts",
    about="One account for each carrier at each company, with the CICs that its calls carry.",
    form=AccountForm,
    required=("ban", "ocn", "carrier", "acna", "cics", "bill_day", "opened"),
    optional=tuple(AccountForm.Meta.fields[5:]),
    key=("ban",),
    renamed={"ocn": "company", "carrier": "carrier_name"},
    owned_by=lambda companies: Q(company__in=companies),
    final_fault=lambda account: next(filter(None, map(_shared_cic_fault, account.cic_assignments.all())), ""),
    listed=("ban", "ocn", "carrier", "acna", "cics", "bill_day", "opened"),
)
CICS = SetupFile(
    name="cics",
    title="CIC dates",
    about="When a CIC changes hands, give its last day on one account and its first day on the other.",
    form=CicForm,
    required=("ban", "cic"),
    optional=("first_day", "last_day"),
    key=("ban", "cic"),
    renamed={"ban": "account"},
    owned_by=of_accounts_at,
    final_fault=_shared_cic_fault,
    removable=True,
)
ROUTES = SetupFile(
    name="routes",
    title="Routes",
    about="How each trunk group of an account reaches the end offices. It decides the transport charges.",
    form=RouteForm,
    required=("ban", "trunk_group", "transport"),
    optional=("serving_wire_center", "first_switch", "no_originating_common_line"),
    key=("ban", "trunk_group"),
    renamed={"ban": "account"},
    owned_by=of_accounts_at,
    listed=("ban", "trunk_group", "transport", "serving_wire_center", "first_switch"),
    removable=True,
)
