from datetime import date
from typing import Any

from django import forms
from django.db.models import Q, QuerySet

from circuits.models import Circuit, Discontinuance, ServiceNotice
from circuits.notices.lead_times import NoticeTerms
from common.attachments import MAX_MEGABYTES, SIGNATURES, AttachmentsField
from common.form_fields import CodeField, DateField, long_text
from common.local_times import LocalTimeField, clean_local_times
from customers.models import Account

Kind = ServiceNotice.Kind
_CHANGE_LABELS = {
    Kind.NUMBERS.value: "The numbers or prefixes, and what they become",
    Kind.FACILITIES.value: "The change",
    Kind.WORK.value: "The work, its hours, and what it affects",
}


class AccountsField(forms.ModelMultipleChoiceField):
    widget = forms.CheckboxSelectMultiple

    def label_from_instance(self, obj: Any) -> str:
        return f"{obj.ban}, {obj.carrier_name}"


class ServiceNoticeForm(forms.Form):
    effective = DateField(label="Effective on")
    change = long_text("The change")
    reasons = long_text("Reasons", required=False)
    emergency = long_text(
        "Emergency",
        required=False,
        help_text="Only if one, such as a fire, keeps you from giving full notice.",
    )
    circuits = long_text(
        "Circuits",
        required=False,
        help_text="Their IDs, one to a line. Each carrier sees only its own. Leave empty if any may be affected.",
    )

    def __init__(self, *args: Any, notice: ServiceNotice, today: date, **kwargs: Any) -> None:
        """`notice` is unsaved, and has its company, its kind and any notice that it replaces."""
        super().__init__(*args, **kwargs)
        self.notice = notice
        rules = notice.company.on(today).rules
        self.open_accounts = notice.company.accounts.filter(Q(closed=None) | Q(closed__gte=today))
        self.fields["accounts"] = AccountsField(
            self.open_accounts,
            required=False,
            help_text="With none checked, it goes to the accounts of any circuits named, or else to them all.",
        )
        self.fields["change"].label = _CHANGE_LABELS[notice.kind]
        if notice.kind == Kind.FACILITIES and rules.rerouting_needs_notice:
            self.fields["change"].help_text = "Under this tariff, rerouting needs this notice too."
        if notice.kind == Kind.NUMBERS:
            self.fields["reasons"].required = True
            self.fields["accounts"].help_text = "With none checked, it goes to them all."
            del self.fields["circuits"]
        if not NoticeTerms.of(notice.kind, rules).shorter_in_emergency:
            del self.fields["emergency"]
        if notice.replaces:
            self._start_from(notice.replaces)

    def _start_from(self, earlier: ServiceNotice) -> None:
        letters = list(earlier.letters.all())
        named = Circuit.objects.filter(pk__in=[pk for sent in letters for pk in sent.circuit_ids])
        self.initial.update(
            effective=earlier.effective,
            change=earlier.change,
            reasons=earlier.reasons,
            emergency=earlier.emergency,
            circuits="\n".join(sorted({circuit.code for circuit in named})),
            accounts=[sent.account_id for sent in letters],
        )

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        if not self.errors:
            for name in ("effective", "change", "reasons", "emergency"):
                setattr(self.notice, name, values.get(name, ""))
            self.recipients = self._recipients(values["accounts"], values.get("circuits", ""))
        return values

    def _recipients(self, checked: QuerySet[Account], typed_codes: str) -> dict[Account, list[Circuit]]:
        accounts = checked or self.open_accounts
        codes = {line.strip().upper(): line.strip() for line in typed_codes.splitlines() if line.strip()}
        if not codes:
            return {account: [] for account in accounts}
        recipients: dict[Account, list[Circuit]] = {account: [] for account in checked}
        unknown = dict(codes)
        for circuit in Circuit.objects.filter(account__in=accounts).select_related("account"):
            if circuit.code.upper() in codes and self.notice.effective < circuit.ends:
                recipients.setdefault(circuit.account, []).append(circuit)
                unknown.pop(circuit.code.upper(), None)
        for code in unknown.values():
            self.add_error("circuits", f"None of these accounts has a circuit “{code}” on that day.")
        return recipients


class ReasonForm(forms.Form):
    reason = long_text("Reason", help_text="The carrier sees this.")


class DiscontinuanceForm(forms.Form):
    circuit_code = forms.CharField(
        label="Circuit ID",
        max_length=60,
        required=False,
        help_text="Leave empty for all of the account's service.",
    )
    began = LocalTimeField(
        label="Service stops", help_text="In the company's local time. It may have passed."
    )
    ended = LocalTimeField(label="Service resumed", required=False, help_text="Leave empty until it has.")
    fault = long_text("The fault", help_text="What interferes, and what the carrier must correct.")

    def __init__(
        self, *args: Any, instance: Discontinuance, accounts: QuerySet[Account], **kwargs: Any
    ) -> None:
        super().__init__(*args, **kwargs)
        self.instance = instance
        if instance.pk:
            self.initial.update(
                circuit_code=instance.circuit_code_cell,
                began=instance.began_at_cell,
                ended=instance.ended_at_cell,
                fault=instance.fault,
            )
        else:
            self.fields = {"account": CodeField(accounts), **self.fields}

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        if self.errors:
            return values
        account = values.get("account") or self.instance.account
        clean_local_times(self, account.company.time_zone)
        code = values["circuit_code"]
        circuit = account.circuits.filter(code__iexact=code).first()
        if code and circuit is None:
            self.add_error("circuit_code", f"{account} has no circuit “{code}”.")
        if not self.errors:
            self.instance.account = account
            self.instance.circuit = circuit
            self.instance.began_at = values["began"]
            self.instance.ended_at = values["ended"]
            self.instance.fault = "\n".join(values["fault"].splitlines())
        return values


class LayoutRequestForm(forms.Form):
    note = long_text("Note", required=False, help_text="Both the carrier and the company see this.")


class LayoutReportForm(forms.Form):
    report = AttachmentsField(label="The report")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["report"].help_text = f"One file of up to {MAX_MEGABYTES} MB: {', '.join(SIGNATURES)}."

    def clean_report(self) -> Any:
        first, *others = self.cleaned_data["report"]
        if others:
            raise forms.ValidationError("Attach one file. If the report has several, zip them.")
        return first
