import re
from collections import defaultdict
from copy import copy
from operator import attrgetter
from typing import Any

from django import forms
from django.db.models import Q, QuerySet

from common.errors import Refusal
from common.locks import lock_row
from common.removal import delete_with
from common.row_cache import note_deleted, note_saved, related_rows, remembered, row_with, rows_with
from common.setup.columns import field_names
from common.setup.spec import SetupFile, SetupForm
from customers.account_people import hide_new_account
from customers.bill_days import BillDayField
from customers.billing_email import checked_addresses
from customers.first_billed_days import change_faults, date_faults, doubts_about_monthly_charges
from customers.models import Account, Carrier, CicAssignment, User
from customers.route_checks import (
    SELDOM_USED,
    alternate_fault,
)
from customers.route_form import RouteForm
from customers.setup_columns import ACCOUNT_COLUMNS, CARRIER_COLUMNS, CIC_COLUMNS
from tariffs import codes
from tariffs.models import Company

_ACCOUNTS_OWN_ROWS = (
    "customers.CicAssignment",
    "circuits.AssumedUsage",
    "usage.RecordRequirement",
    "customers.Route",
    "customers.BillDayChange",
    "circuits.Circuit",
    "circuits.OneTimeItem",
    "factors.Ruling",
    "factors.Report",
)


def of_accounts_at(companies: QuerySet[Any]) -> Q:
    return Q(account__company__in=companies)


def _checked_cic(text: str) -> str:
    return codes.checked(codes.four_digits(text), r"\d{4}", "a CIC, which has four digits")


def _checked_acna(text: str) -> str:
    return codes.checked(text.upper(), r"[A-Z0-9]+", "an ACNA, such as EXA")


class CarrierForm(SetupForm):
    columns = CARRIER_COLUMNS

    class Meta(SetupForm.Meta):
        model = Carrier
        fields = field_names(CARRIER_COLUMNS)

    def clean_acna(self) -> str:
        return _checked_acna(self.cleaned_data["acna"])


class AccountForm(SetupForm):
    columns = ACCOUNT_COLUMNS

    acna = forms.CharField(label="ACNA", max_length=10)
    cics = forms.CharField(max_length=5000, label="CICs")
    bill_day = BillDayField()

    class Meta(SetupForm.Meta):
        model = Account
        fields = field_names(ACCOUNT_COLUMNS)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            self.initial.update(acna=self.instance.acna_cell, cics=self.instance.cics_cell)

    def clean_ban(self) -> str:
        # A BAN names files, so it holds nothing that a path could misread.
        wanted = "a BAN, which has only letters, digits, spaces, periods and dashes"
        return codes.checked(self.cleaned_data["ban"], r"[A-Za-z0-9]([\w -]|\.(?!\.))*", wanted)

    def clean_acna(self) -> str:
        return _checked_acna(self.cleaned_data["acna"])

    def clean_cics(self) -> set[str]:
        text = codes.without_thousands(self.cleaned_data["cics"])
        if spaced := re.search(r"(?<!\d)[1-9]\s\d{3}(?!\d)", text):
            raise forms.ValidationError(
                f"“{spaced[0]}” could be one CIC or two. Write each with four digits."
            )
        return {_checked_cic(cic) for cic in re.findall(r"[^\s,;|/]+", text)}

    def clean_billing_email(self) -> str:
        return checked_addresses(self.cleaned_data["billing_email"])

    def check(self, row: dict[str, Any]) -> None:
        account = self.instance
        # Read first, since an error on a field takes it out of the row.
        has_billing_from = bool(row["billing_from"])
        if row["ban"] != account.ban:
            self._check_new_ban(row["ban"])
        self._check_delivery(row)
        self._check_first_billed_days(row)
        if not account.pk:
            return
        if row["bill_day"] != account.bill_day:
            self._check_new_bill_day(row)
        if row["company"] != account.company and account.has_permanent_records():
            self.add_error(
                "company", "This cannot change once the account has usage or bills. Open a new account."
            )
        if row["acna"] != account.carrier.acna and account.has_permanent_records():
            self.add_error(
                "acna",
                "The carrier cannot change once the account has usage or bills. Open a new account, or if "
                "the ACNA was mistyped, correct it under Carriers.",
            )
        # With a billing_from, no billed day depends on the opening day.
        if row["opened"] > account.opened and not has_billing_from and account.has_permanent_records():
            self.add_error(
                "opened",
                "This cannot move later once the account has usage or bills. If another system billed the "
                "earlier days, give a billing_from.",
            )

    def _check_first_billed_days(self, row: dict[str, Any]) -> None:
        proposed = copy(self.instance)
        for name in ("company", "opened", "billing_from", "monthly_billed_through"):
            setattr(proposed, name, row[name])
        faults = dict(date_faults(proposed))
        if self.instance.pk:
            faults.update(change_faults(self.instance, proposed))
        for name, fault in faults.items():
            self.add_error(name, fault)

    def likely_typos(self) -> list[str]:
        typos = super().likely_typos()
        doubts = list(doubts_about_monthly_charges(self.instance))
        if doubts and {"billing_from", "monthly_billed_through"}.intersection(self.changed_data):
            typos += doubts
        return typos

    def first_billed_day_moved(self, account: Account) -> None:
        """Called with the saved account, which is locked. Billing is a layer above, so a subclass acts on it."""

    def _hide_from_unconfirmed(self, account: Account, *, is_new: bool) -> None:
        if not is_new:
            account.hidden_from.all().delete()
        if people := hide_new_account(account):
            self.notes = [
                f"Account {account} is hidden from {len(people):,} of the carrier's people until you confirm "
                "them, under “Who sees it” on the account's page."
            ]

    def _lock_stored_account(self) -> Account:
        """The overnight job may have issued the first bill since the form was checked."""
        stored = Account(pk=self.instance.pk)
        lock_row(stored)
        if faults := [f"{name}: {fault}" for name, fault in change_faults(stored, self.instance)]:
            raise Refusal(*faults)
        return stored

    def _check_delivery(self, row: dict[str, Any]) -> None:
        if row["delivery"] == Account.Delivery.PAPER and not row["address"]:
            self.add_error("address", "Paper bills need a mailing address.")
        if row["delivery"] == Account.Delivery.EMAIL and not row["billing_email"]:
            people = User.objects.filter(carrier__acna=row["acna"], is_active=True)
            if not people.exists():
                self.add_error(
                    "billing_email", "Bills by email need an address, since nobody signs in for this carrier."
                )

    def _check_new_ban(self, ban: str) -> None:
        """A bill's number starts with the BAN that its account had then."""
        former_holders = remembered("former BANs", _accounts_by_former_ban).get(ban.upper(), set())
        if former_holders - {self.instance.pk}:
            self.add_error(
                "ban", "Another account's bills were numbered with this BAN before it was corrected."
            )

    def _check_new_bill_day(self, row: dict[str, Any]) -> None:
        account = self.instance
        by_notice = account.bill_day_changes.last()
        if by_notice and by_notice.bill_day == row["bill_day"]:
            # The file has only caught up with the notice. Earlier periods keep the first bill day.
            row["bill_day"] = account.bill_day
        elif by_notice:
            self.add_error(
                "bill_day", "The bill day has since been changed by notice. Change it on the account's page."
            )
        elif account.bills.exists():
            days = account.company.rules.bill_day_notice_days
            self.add_error(
                "bill_day",
                f"Once the account has a bill, a new bill day takes {days} days' notice. "
                "Change it on the account's page.",
            )

    def save(self, commit: bool = True) -> Account:
        account = self.instance
        row = self.cleaned_data
        carrier = row_with(Carrier, acna=row["acna"])
        if carrier is None:
            carrier = Carrier.objects.create(acna=row["acna"], name=account.carrier_name)
            note_saved(carrier)
        has_new_parties = (
            not account.pk or account.carrier_id != carrier.pk or "company" in self.changed_fields()
        )
        account.carrier = carrier
        is_renamed = account.pk is not None and "carrier_name" in self.changed_data
        stored = self._lock_stored_account() if account.pk else None
        super().save()
        if has_new_parties:
            self._hide_from_unconfirmed(account, is_new=stored is None)
        if stored and stored.first_billed_day != account.first_billed_day:
            self.first_billed_day_moved(account)
        if is_renamed and not carrier.accounts.exclude(carrier_name=account.carrier_name).exists():
            Carrier.objects.filter(pk=carrier.pk).update(name=account.carrier_name)
        _give_cics(account, row["cics"])
        return account

    def changes_nothing(self) -> bool:
        row = self.cleaned_data
        has_same_codes = row["acna"] == self.initial["acna"] and row["cics"] == set(
            self.initial["cics"].split()
        )
        return has_same_codes and super().changes_nothing()


def _accounts_by_former_ban() -> dict[str, set[int]]:
    accounts = defaultdict(set)
    bills = Account.objects.filter(bills__is_opening=False).order_by()
    for pk, ban, number in bills.values_list("pk", "ban", "bills__number").iterator():
        numbered_as = number.rpartition("-")[0].upper()
        if numbered_as != ban.upper():
            accounts[numbered_as].add(pk)
    return accounts


def _give_cics(account: Account, cics: set[str]) -> None:
    """One that has dates stays, even if it is not listed."""
    assignments = list(related_rows(account, "cic_assignments"))
    for assignment in assignments:
        if assignment.cic not in cics and not (assignment.first_day or assignment.last_day):
            CicAssignment.objects.filter(pk=assignment.pk).delete()
            note_deleted(CicAssignment, assignment.pk)
    for cic in sorted(cics - {assignment.cic for assignment in assignments}):
        assignment = CicAssignment(account=account, cic=cic)
        assignment.save()
        note_saved(assignment)


class CicForm(SetupForm):
    columns = CIC_COLUMNS

    class Meta(SetupForm.Meta):
        model = CicAssignment
        fields = field_names(CIC_COLUMNS)

    def clean_cic(self) -> str:
        return _checked_cic(self.cleaned_data["cic"])

    def check(self, row: dict[str, Any]) -> None:
        if row["first_day"] and row["last_day"] and row["last_day"] < row["first_day"]:
            self.add_error("last_day", "The last day is before the first.")


def _shared_cic_fault(assignment: CicAssignment) -> str:
    first_day, last_day = assignment.span
    company_id = assignment.account.company_id
    others = [other for other in rows_with(CicAssignment, cic=assignment.cic) if other != assignment]
    for other in sorted(others, key=lambda other: other.account.ban):
        if other.account.company_id == company_id and other.overlaps(first_day, last_day):
            return (
                f"CIC {assignment.cic} is also on {other.account} for some of the same days. "
                "If it changed hands, give its dates under cics."
            )
    return ""


def _account_fault(account: Account) -> str:
    for assignment in sorted(related_rows(account, "cic_assignments"), key=attrgetter("cic")):
        if fault := _shared_cic_fault(assignment):
            return fault
    return ""


def _carriers_of(companies: QuerySet[Any]) -> Q:
    """Their carriers, unless another company bills the same one."""
    own_accounts = Account.objects.filter(company__in=companies)
    other_accounts = Account.objects.filter(company__in=Company.objects.exclude(pk__in=companies))
    return Q(pk__in=own_accounts.values("carrier")) & ~Q(pk__in=other_accounts.values("carrier"))


def remove_carrier(carrier: Carrier) -> None:
    delete_with(carrier, ("accessportal.ApiToken",), listed=("customers.Account",))


def remove_account(account: Account) -> None:
    delete_with(account, _ACCOUNTS_OWN_ROWS)


CARRIERS = SetupFile(
    name="carriers",
    title="Carriers",
    about="The long-distance carriers. Adding an account adds its carrier, so this file is never needed.",
    form=CarrierForm,
    key=("acna",),
    owned_by=_carriers_of,
    removable=True,
    remove=remove_carrier,
    removal_note="Its API tokens go with it. Remove its accounts and its people first.",
)
ACCOUNTS = SetupFile(
    name="accounts",
    title="Accounts",
    about="One account for each carrier at each company, with the CICs that its calls carry.",
    form=AccountForm,
    key=("ban",),
    owned_by=lambda companies: Q(company__in=companies),
    final_fault=_account_fault,
    listed=("ban", "ocn", "carrier", "acna", "cics", "bill_day", "opened", "billing_from"),
    removable=True,
    remove=remove_account,
    removal_note=(
        "Its CICs, routes, circuits, one-time charges and loaded factors go with it. Once it has calls, "
        "bills or payments it cannot be removed, and can only be closed."
    ),
)
CICS = SetupFile(
    name="cics",
    title="CIC dates",
    about=(
        "When a CIC changes hands, give its last day on one account and its first day on the other. "
        "An edit with no dates never moves calls that were already accepted."
    ),
    form=CicForm,
    key=("ban", "cic"),
    owned_by=of_accounts_at,
    final_fault=_shared_cic_fault,
    removable=True,
)
ROUTES = SetupFile(
    name="routes",
    title="Routes",
    about="How each trunk group of an account reaches the end offices. It decides the transport charges.",
    form=RouteForm,
    key=("ban", "trunk_group"),
    owned_by=of_accounts_at,
    listed=("ban", "trunk_group", "transport", "serving_wire_center", "first_switch"),
    seldom_used=SELDOM_USED,
    more_fields="More settings",
    final_fault=alternate_fault,
    removable=True,
)
