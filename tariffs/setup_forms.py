"""What makes a row of a tariff setup file valid."""

from decimal import Decimal
from functools import partial
from typing import Any

from django import forms
from django.db.models import Model

from common.form_fields import FractionField, WordField
from common.row_cache import remembered, row_with
from common.setup.columns import field_names
from common.setup.spec import SetupForm
from tariffs import codes, setup_columns
from tariffs.company_changes import follow_corrected_ocn, new_ocn_fault
from tariffs.elements import UsageElement
from tariffs.grounds import parse_grounds
from tariffs.holidays import HOLIDAYS
from tariffs.models import AreaCode, BillingPercentage, ClosedDay, Company, Office, Rate, RuleSet
from tariffs.office_changes import follow_corrected_clli, new_clli_fault
from tariffs.rate_typos import likely_rate_typos

MAX_DAILY_RATE = Decimal("0.01")
RATE_KEY = ("tariff", "element", "direction", "traffic", "effective", "from_quantity")


class DailyRatesForm(SetupForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, plain in list(self.fields.items()):
            if name.endswith("daily_rate"):
                self.fields[name] = remembered((type(self), name), partial(_daily_rate_field, plain))


def _daily_rate_field(plain: forms.Field) -> FractionField:
    return FractionField(
        label=plain.label,
        help_text=plain.help_text,
        required=False,
        decimal_places=10,
        min_value=Decimal(0),
        max_value=MAX_DAILY_RATE,
    )


class RuleSetForm(DailyRatesForm):
    columns = setup_columns.RULE_SET_COLUMNS

    class Meta(SetupForm.Meta):
        model = RuleSet
        fields = field_names(setup_columns.RULE_SET_COLUMNS)

    def clean_code(self) -> str:
        return self.cleaned_data["code"].lower()

    def clean_breach_grounds(self) -> str:
        try:
            grounds = parse_grounds(self.cleaned_data["breach_grounds"])
        except ValueError as error:
            raise forms.ValidationError(str(error)) from error
        return "; ".join(map(str, grounds))

    def clean_holidays(self) -> str:
        holidays = self.cleaned_data["holidays"].lower().replace(",", " ").split()
        for holiday in holidays:
            if holiday not in HOLIDAYS:
                raise forms.ValidationError(f"“{holiday}” is not one of: {', '.join(HOLIDAYS)}.")
        return " ".join(holidays)


class CompanyForm(DailyRatesForm):
    columns = setup_columns.COMPANY_COLUMNS

    class Meta(SetupForm.Meta):
        model = Company
        fields = field_names(setup_columns.COMPANY_COLUMNS)

    def clean_ocn(self) -> str:
        ocn = codes.checked_ocn(self.cleaned_data["ocn"])
        is_corrected = self.instance.pk and ocn != self.instance.ocn
        if is_corrected and (fault := new_ocn_fault(self.instance, ocn)):
            raise forms.ValidationError(fault)
        return ocn

    def clean_state(self) -> str:
        state = self.cleaned_data["state"].upper()
        return codes.checked(state, "|".join(codes.STATES), "a state's two-letter code")

    def clean_time_zone(self) -> str:
        return codes.checked_time_zone(self.cleaned_data["time_zone"])

    def save(self, commit: bool = True) -> Company:
        stored = row_with(Company, pk=self.instance.pk)
        company = super().save()
        if stored and stored.ocn != company.ocn:
            follow_corrected_ocn(company, stored.ocn)
        return company


class ClosedDayForm(SetupForm):
    columns = setup_columns.CLOSED_DAY_COLUMNS

    class Meta(SetupForm.Meta):
        model = ClosedDay
        fields = field_names(setup_columns.CLOSED_DAY_COLUMNS)

    def check(self, row: dict[str, Any]) -> None:
        rules = row["company"].rules
        if not rules.counts_added_days:
            self.add_error("company", f"The {rules} rule set counts only its own holidays.")


class OfficeForm(SetupForm):
    columns = setup_columns.OFFICE_COLUMNS

    class Meta(SetupForm.Meta):
        model = Office
        fields = field_names(setup_columns.OFFICE_COLUMNS)

    def clean_clli(self) -> str:
        clli = self.cleaned_data["clli"].upper()
        return codes.checked(clli, r"[A-Z0-9][A-Z0-9 _-]*", "a CLLI, which has only letters and digits")

    def clean_ocn(self) -> str:
        return codes.checked_ocn(self.cleaned_data["ocn"])

    def clean_prefixes(self) -> str:
        return codes.checked_prefixes(self.cleaned_data["prefixes"])

    def check(self, row: dict[str, Any]) -> None:
        if row["host"] and row["host"].pk == self.instance.pk:
            self.add_error("host", "An office cannot be its own host.")
        if fault := new_clli_fault(self.instance, row["clli"]):
            self.add_error("clli", fault)

    def save(self, commit: bool = True) -> Office:
        stored = row_with(Office, pk=self.instance.pk)
        old_clli = stored.clli if stored else ""
        office = super().save()
        if old_clli != office.clli:
            follow_corrected_clli(office, old_clli)
        return office


class BillingPercentageForm(SetupForm):
    columns = setup_columns.BILLING_PERCENTAGE_COLUMNS

    class Meta(SetupForm.Meta):
        model = BillingPercentage
        fields = field_names(setup_columns.BILLING_PERCENTAGE_COLUMNS)

    def stored_row(self, key: dict[str, Any]) -> Model | None:
        return super().stored_row(key) or self._reverse_of(key)

    def check(self, row: dict[str, Any]) -> None:
        if row["from_office"] == row["to_office"]:
            self.add_error("to_office", "The two offices must differ.")
        elif self._reverse_of(row) not in (None, self.instance):
            self.add_error("to_office", "This pair is already listed, in the other order.")

    def _reverse_of(self, row: dict[str, Any]) -> Model | None:
        return row_with(
            BillingPercentage,
            company=row["company"],
            from_office=row["to_office"],
            to_office=row["from_office"],
        )


class DirectionOrBothField(WordField):
    def to_python(self, value: object) -> str:
        if str(value).strip().lower() == "both":
            return ""
        return super().to_python(value)


class RateForm(SetupForm):
    columns = setup_columns.RATE_COLUMNS

    direction = DirectionOrBothField(
        choices=[("", "Both"), *Rate.direction.field.get_choices(include_blank=False)], required=False
    )

    class Meta(SetupForm.Meta):
        model = Rate
        fields = field_names(setup_columns.RATE_COLUMNS)

    def check(self, row: dict[str, Any]) -> None:
        key = {name: row[name] for name in RATE_KEY}
        if row["element"] in UsageElement.values:
            if row["from_quantity"] != 1:
                self.add_error("from_quantity", "Only circuits have volume rates.")
        elif row["direction"] or row["traffic"]:
            self.add_error("direction", "Only usage rates have a direction or a kind of traffic.")
        if self.stored_row(key) not in (None, self.instance):
            self.add_error("effective", "This tariff already has such a rate from that day. Edit that one.")

    def likely_typos(self) -> list[str]:
        typos = super().likely_typos()
        stored = row_with(Rate, pk=self.instance.pk)
        if stored is None:
            return typos + likely_rate_typos(self.instance, old_value=None)
        if any(getattr(stored, name) != getattr(self.instance, name) for name in (*RATE_KEY, "rate")):
            typos += likely_rate_typos(self.instance, old_value=stored.rate)
        return typos


class AreaCodeForm(SetupForm):
    columns = setup_columns.AREA_CODE_COLUMNS

    class Meta(SetupForm.Meta):
        model = AreaCode
        fields = field_names(setup_columns.AREA_CODE_COLUMNS)

    def clean_code(self) -> str:
        return codes.checked(self.cleaned_data["code"], r"[2-9]\d\d", "an area code")

    def clean_place(self) -> str:
        return self.cleaned_data["place"].upper()

    def check(self, row: dict[str, Any]) -> None:
        if row["kind"] == AreaCode.Kind.GEOGRAPHIC and not row["place"]:
            self.add_error("place", "A geographic area code needs its place.")
