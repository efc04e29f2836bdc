"""What makes a row of a tariff setup file good."""

from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import Model

from common.form_fields import FractionField, WordField
from common.setup.spec import SetupForm
from tariffs import codes
from tariffs.elements import UsageElement
from tariffs.holidays import HOLIDAYS
from tariffs.models import AreaCode, BillingPercentage, ClosedDay, Company, Office, Rate, RuleSet

MAX_DAILY_RATE = Decimal("0.01")


class DailyRatesForm(SetupForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in [name for name in self.fields if name.endswith("daily_rate")]:
            plain = self.fields[name]
            self.fields[name] = FractionField(
                label=plain.label,
                help_text=f"A fraction a day, such as 0.0005. {plain.help_text}",
                required=False,
                decimal_places=10,
                min_value=Decimal(0),
                max_value=MAX_DAILY_RATE,
            )


class RuleSetForm(DailyRatesForm):
    class Meta(SetupForm.Meta):
        model = RuleSet
        fields = [field.name for field in RuleSet._meta.fields if not field.primary_key]

    def clean_code(self) -> str:
        return self.cleaned_data["code"].lower()

    def clean_holidays(self) -> str:
        holidays = self.cleaned_data["holidays"].lower().replace(",", " ").split()
        if unknown := [holiday for holiday in holidays if holiday not in HOLIDAYS]:
            raise forms.ValidationError(f"“{unknown[0]}” is not one of: {', '.join(HOLIDAYS)}.")
        return " ".join(holidays)


class CompanyForm(DailyRatesForm):
    class Meta(SetupForm.Meta):
        model = Company
        fields = [field.name for field in Company._meta.fields if not field.primary_key]

    def clean_ocn(self) -> str:
        return codes.checked_ocn(self.cleaned_data["ocn"])

    def clean_state(self) -> str:
        state = self.cleaned_data["state"].upper()
        return codes.checked(state, "|".join(codes.STATES), "a state's two-letter code")

    def clean_time_zone(self) -> str:
        return codes.checked_time_zone(self.cleaned_data["time_zone"])


class ClosedDayForm(SetupForm):
    class Meta(SetupForm.Meta):
        model = ClosedDay
        fields = ["company", "day", "name"]

    def check(self, row: dict[str, Any]) -> None:
        rules = row["company"].rules
        if not rules.counts_added_days:
            self.add_error("company", f"The {rules} rule set counts only its own holidays.")


class OfficeForm(SetupForm):
    class Meta(SetupForm.Meta):
        model = Office
        fields = ["clli", "ocn", "name", "v", "h", "host", "prefixes"]

    def clean_clli(self) -> str:
        clli = self.cleaned_data["clli"].upper()
        if self.instance.pk and clli != self.instance.clli:
            raise forms.ValidationError("Stored calls name an office by its CLLI. Add a new office instead.")
        return codes.checked(clli, r"[A-Z0-9][A-Z0-9 _-]*", "a CLLI, which has only letters and digits")

    def clean_ocn(self) -> str:
        return codes.checked_ocn(self.cleaned_data["ocn"])

    def clean_prefixes(self) -> str:
        return codes.checked_prefixes(self.cleaned_data["prefixes"])

    def check(self, row: dict[str, Any]) -> None:
        if row["host"] and row["host"].clli == row["clli"]:
            self.add_error("host", "An office cannot be its own host.")


class BillingPercentageForm(SetupForm):
    class Meta(SetupForm.Meta):
        model = BillingPercentage
        fields = ["company", "from_office", "to_office", "percent"]

    def stored_row(self, key: dict[str, Any]) -> Model | None:
        return super().stored_row(key) or self._reverse_of(key)

    def check(self, row: dict[str, Any]) -> None:
        if row["from_office"] == row["to_office"]:
            self.add_error("to_office", "The two offices must differ.")
        elif (reverse := self._reverse_of(row)) and reverse != self.instance:
            self.add_error("to_office", "This pair is already listed, in the other order.")

    def _reverse_of(self, row: dict[str, Any]) -> Model | None:
        return BillingPercentage.objects.filter(
            company=row["company"], from_office=row["to_office"], to_office=row["from_office"]
        ).first()


class DirectionOrBothField(WordField):
    def to_python(self, value: object) -> str:
        return "" if str(value).strip().lower() == "both" else super().to_python(value)


class RateForm(SetupForm):
    direction = DirectionOrBothField(
        choices=[("", "Both"), *Rate.direction.field.get_choices(False)], required=False
    )

    class Meta(SetupForm.Meta):
        model = Rate
        fields = ["tariff", "element", "direction", "traffic", "effective", "rate", "source", "from_quantity"]

    def check(self, row: dict[str, Any]) -> None:
        key = {
            name: row[name]
            for name in ("tariff", "element", "direction", "traffic", "effective", "from_quantity")
        }
        if row["element"] in UsageElement.values:
            if row["from_quantity"] != 1:
                self.add_error("from_quantity", "Only circuits have volume rates.")
        elif row["direction"] or row["traffic"]:
            self.add_error("direction", "Only usage rates have a direction or a kind of traffic.")
        if self.stored_row(key) not in (None, self.instance):
            self.add_error("effective", "This tariff already has such a rate from that day. Edit that one.")


class AreaCodeForm(SetupForm):
    class Meta(SetupForm.Meta):
        model = AreaCode
        fields = ["code", "place", "kind"]

    def clean_code(self) -> str:
        return codes.checked(self.cleaned_data["code"], r"[2-9]\d\d", "an area code")

    def clean_place(self) -> str:
        return self.cleaned_data["place"].upper()

    def check(self, row: dict[str, Any]) -> None:
        if row["kind"] == AreaCode.Kind.GEOGRAPHIC and not row["place"]:
            self.add_error("place", "A geographic area code needs its place.")
