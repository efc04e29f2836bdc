from datetime import date
from typing import Any

from django import forms
from django.db.models import QuerySet

from circuits.models import AssumedOutage, Circuit, Order, Outage, OutageClaim
from circuits.outages import runs_from_discovery
from circuits.setup_files import CircuitForm
from common.form_fields import (
    DateField,
    MoneyField,
    PastDateField,
    WholeNumberField,
    lenient_field,
    long_text,
)
from customers.models import Account, Route
from tariffs.models import Office
from tariffs.models.catalog import offered_services
from tariffs.services import FREE_EXITS


def _datetime_field(label: str, **options: Any) -> forms.DateTimeField:
    widget = forms.DateTimeInput({"type": "datetime-local"}, format="%Y-%m-%dT%H:%M")
    return forms.DateTimeField(label=label, widget=widget, **options)


def add_amendments_field(form: forms.BaseForm, subject: Order | OutageClaim) -> None:
    """Carries back which amendment staff were shown, so that a decision on an older one is refused."""
    field = forms.IntegerField(required=False, initial=subject.amendments, widget=forms.HiddenInput)
    form.fields["amendments"] = field


def take_amendments_seen(form: forms.BaseForm, subject: Order | OutageClaim) -> None:
    seen = form.cleaned_data.pop("amendments", None)
    if seen is not None:
        subject.amendments = seen


class OutageForm(forms.ModelForm):
    began_at = _datetime_field("When the trouble was reported to the company")
    restored_at = _datetime_field("When service was restored")
    note = long_text("What happened", required=False)

    class Meta:
        model = Outage
        fields = ["began_at", "restored_at", "note"]


class ConfirmationForm(OutageForm):
    discovered_at = _datetime_field("When the company discovered it, if earlier", required=False)
    claimed = DateField(label="The carrier requested credit on")
    cause = forms.ChoiceField(help_text="Only the first two earn a credit.")
    excluded_minutes = WholeNumberField(
        label="Minutes that do not count",
        min_value=0,
        max_value=10**7,
        help_text="While access was refused, or the service was released, tested by agreement or used impaired. "
        "A recorded temporary discontinuance is taken off for you.",
    )
    construction_noticed = DateField(
        label="The carrier received notice that special construction must be replaced on",
        required=False,
        help_text="Only if the repair waited for the carrier's approval.",
    )
    construction_approved = DateField(label="The company received that approval on", required=False)

    class Meta:
        model = Outage
        fields = [
            "began_at",
            "discovered_at",
            "restored_at",
            "claimed",
            "cause",
            "excluded_minutes",
            "construction_noticed",
            "construction_approved",
            "incident",
            "note",
        ]
        help_texts = {"incident": "Outages with the same trouble ticket are combined for the $1.00 minimum."}
        labels = {"incident": "Trouble ticket"}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        offered = (*self.instance.excluded_causes, self.instance.cause)
        causes = [("", "Choose…")]
        for cause in Outage.Cause:
            if cause not in Outage.EXCLUDABLE_CAUSES or cause in offered:
                causes.append((cause.value, cause.label))
        self.fields["cause"].choices = causes  # type: ignore[attr-defined]
        if not runs_from_discovery(self.instance):
            del self.fields["discovered_at"]


class AssumedOutageForm(OutageForm):
    class Meta:
        model = AssumedOutage
        fields = ["began_at", "restored_at", "lines", "note"]


class AssumedConfirmationForm(ConfirmationForm):
    class Meta(ConfirmationForm.Meta):
        model = AssumedOutage  # type: ignore[assignment]
        fields = ["lines", *ConfirmationForm.Meta.fields]


class OrderForm(forms.ModelForm):
    class Meta:
        model = Order
        fields = ["service", "quantity", "term", "volume", "wanted", "note"]
        formfield_callback = staticmethod(lenient_field)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        shown = {"", self.instance.service, *offered_services()}
        widget = self.fields["service"].widget
        widget.choices = [(code, name) for code, name in widget.choices if code in shown]


class DisconnectionOrderForm(forms.ModelForm):
    class Meta:
        model = Order
        fields = ["wanted", "note"]
        labels = {"note": "Reason, if you believe that no termination charge applies"}
        formfield_callback = staticmethod(lenient_field)


class TrunkAmendmentForm(forms.ModelForm):
    class Meta:
        model = Order
        fields = ["quantity", "unit", "wanted", "note"]
        labels = {"note": "Details"}
        formfield_callback = staticmethod(lenient_field)


class TrunkOrderForm(TrunkAmendmentForm):
    field_order = ["route", "office", "change"]

    def __init__(self, *args: Any, accounts: QuerySet[Account], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        routes = Route.objects.filter(account__in=accounts, assigned_away=None).select_related("account")
        ocns = accounts.values("company__ocn")
        offices = Office.objects.filter(ocn__in=ocns) | Office.objects.filter(versions__ocn__in=ocns)
        self.fields["route"] = forms.ModelChoiceField(routes, label="Trunk group", empty_label="Choose…")
        self.fields["office"] = forms.ModelChoiceField(
            offices.distinct(), label="End office", empty_label="Choose…"
        )
        self.fields["change"] = forms.ChoiceField(choices=[("add", "Add"), ("remove", "Remove")])
        self.order_fields(self.field_order)

    def clean(self) -> dict[str, Any]:
        if not self.errors:
            route = self.cleaned_data["route"]
            self.instance.account = route.account
            self.instance.trunk_group = route.trunk_group
            self.instance.end_office = self.cleaned_data["office"]
            self.instance.removes = self.cleaned_data["change"] == "remove"
        return self.cleaned_data


class TrunkCompletionForm(forms.Form):
    def __init__(self, *args: Any, order: Order, today: date, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["day"] = PastDateField(
            label="Completed on",
            today=today,
            help_text="The order's PIU applies from the first bill on or after it.",
        )
        if not order.removes:
            self.fields["trunks"] = WholeNumberField(
                label="Lines or trunks installed", min_value=0, max_value=10**7
            )
            if order.unit != Order.Unit.BUSY_HOUR_MINUTE:
                self.initial["trunks"] = order.quantity


class OrderCostForm(forms.Form):
    cost_cents = MoneyField(label="The company's costs, or the tariff's charge")
    recoverable_cents = MoneyField(label="Less what can be recovered", required=False, allow_zero=True)


class InstallationForm(CircuitForm):
    trunks = WholeNumberField(
        label="Trunks activated on this order", required=False, min_value=0, max_value=10**6
    )

    def __init__(self, *args: Any, order: Order, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial.update(
            account=order.account.ban,
            service=order.service,
            quantity=order.quantity,
            term=order.term,
            volume=order.volume,
            installed=order.wanted,
        )
        self.fields["account"].queryset = Account.objects.filter(pk=order.account_id)  # type: ignore[attr-defined]
        for name in ("disconnected", "free_exit", "unrecovered_cents"):
            self.fields[name].widget = forms.HiddenInput()
        self.hide_unused()


class DisconnectionForm(forms.Form):
    day = DateField(label="Disconnected on", help_text="This day is not charged.")

    def __init__(self, *args: Any, circuit: Circuit, wanted: date, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["day"] = wanted
        if circuit.kind.free_exits:
            choices = [("", "None applies")]
            choices += [(code, FREE_EXITS[code]) for code in circuit.kind.free_exits]
            self.fields["free_exit"] = forms.ChoiceField(
                label="Termination charge is waived because", choices=choices, required=False
            )
        if circuit.account.company.on(wanted).rules.exit_is_capped_by_cost:
            self.fields["unrecovered_cents"] = MoneyField(
                label="Unrecovered cost less salvage", required=False, allow_zero=True
            )


class DeclineForm(forms.Form):
    reason = long_text("Reason", help_text="The carrier sees this.")
