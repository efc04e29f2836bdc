"""A forecast's scenario: a step-down, rates, factors, or all three."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import QuerySet

from billing.bills.inputs import tariffs_of
from billing.rating.terms import Tariffs
from billing.reports.forecast import MONTHS, Scenario
from common.dates import add_months, format_date
from common.dry_run import dry_run
from common.errors import Refusal
from common.form_fields import DateField, NumberField, WholeNumberField
from common.numbers import format_decimal
from common.setup.loader import InputFile, load_files
from common.tables.reader import uploaded_path
from customers.models import Account
from factors.terms import Factor
from factors.wats import is_wats_used
from tariffs.elements import ELEMENT_NAMES, UsageElement
from tariffs.models import Company
from tariffs.rate_book import DatedRate, RateBook
from tariffs.setup_files import RATES
from tariffs.terms import Direction

STEPS = range(1, 5)
RATE_ROWS = range(1, 4)
BOTH = [("", "Both directions"), *Direction.choices]


class ScenarioForm(forms.Form):
    first_month = DateField(label="Twelve months from", help_text="Any day of the first month.")
    stepped_direction = forms.ChoiceField(label="Applies to", choices=BOTH, required=False)
    rates_file = forms.FileField(
        label="Or a rates file", required=False, help_text="Same layout as in Setup. It is not saved."
    )

    def __init__(
        self, *, companies: QuerySet[Company], accounts: QuerySet[Account], today: date, **kwargs: Any
    ) -> None:
        next_month = add_months(today.replace(day=1), 1)
        super().__init__(initial={"first_month": next_month}, **kwargs)
        self._accounts = accounts
        self._companies = companies
        fields = self.fields
        fields["company"] = forms.ModelChoiceField(companies, required=False, empty_label="All companies")
        fields["account"] = forms.ModelChoiceField(accounts, required=False, empty_label="All accounts")
        for number in STEPS:
            fields[f"step_date_{number}"] = DateField(label=f"Step {number} from", required=False)
            fields[f"step_percent_{number}"] = NumberField(
                label="% off the rates", required=False, min_value=0, max_value=100, decimal_places=4
            )
        for number in RATE_ROWS:
            fields[f"element_{number}"] = forms.ChoiceField(
                label=f"Element {number}", choices=[("", "—"), *UsageElement.choices], required=False
            )
            fields[f"tariff_{number}"] = forms.ChoiceField(
                label="Tariff",
                choices=[("intrastate", "Intrastate"), ("interstate", "Interstate")],
                required=False,
            )
            fields[f"direction_{number}"] = forms.ChoiceField(label="Direction", choices=BOTH, required=False)
            fields[f"rate_{number}"] = NumberField(
                label="Rate, in dollars", required=False, min_value=0, max_value=1, decimal_places=10
            )
        self._factors = [factor for factor in Factor if factor != Factor.WATS or is_wats_used()]
        for factor in self._factors:
            for direction in Direction.values:
                label = f"{factor.label}, {direction}"
                fields[f"{factor}_{direction}"] = WholeNumberField(
                    label=label, required=False, min_value=0, max_value=100
                )

    def step_rows(self) -> list[list[forms.BoundField]]:
        return [[self[f"step_date_{number}"], self[f"step_percent_{number}"]] for number in STEPS]

    def rate_rows(self) -> list[list[forms.BoundField]]:
        rows = []
        for number in RATE_ROWS:
            rows.append([self[f"{part}_{number}"] for part in ("element", "tariff", "direction", "rate")])
        return rows

    def factor_boxes(self) -> list[forms.BoundField]:
        boxes = []
        for factor in self._factors:
            for direction in Direction.values:
                boxes.append(self[f"{factor}_{direction}"])
        return boxes

    def clean_first_month(self) -> date:
        return self.cleaned_data["first_month"].replace(day=1)

    def clean(self) -> None:
        data = self.cleaned_data
        for number in STEPS:
            self._require_both_or_neither(f"step_date_{number}", f"step_percent_{number}")
        for number in RATE_ROWS:
            self._require_both_or_neither(f"element_{number}", f"rate_{number}")

        step_dates = []
        for number in STEPS:
            if day := data.get(f"step_date_{number}"):
                step_dates.append(day)
        if "first_month" in data and step_dates:
            end = add_months(data["first_month"], MONTHS)
            if max(step_dates) >= end:
                self.add_error(None, "A step falls after the twelve months. Start them later to see it.")
        if len(step_dates) > len(set(step_dates)):
            self.add_error(None, "Two steps have the same date.")

        account = data.get("account")
        company = data.get("company")
        if account and company and account.company != company:
            self.add_error("account", "That account belongs to another company.")

    def _require_both_or_neither(self, first: str, second: str) -> None:
        # A field that could not be read is not in cleaned_data. It has its own error, and is not empty.
        data = self.cleaned_data
        empty = [name for name in (first, second) if name in data and data[name] in (None, "")]
        if len(empty) == 1:
            self.add_error(empty[0], "Fill this in too, or clear its row.")

    def in_words(self) -> list[str]:
        """Describes the scenario, to be shown above its results."""
        data = self.cleaned_data
        words = [str(data["account"] or data["company"] or "All companies")]
        stepped = data["stepped_direction"] or "all"
        for day, percent in self._steps().items():
            words.append(f"{percent}% off {stepped} rates from {format_date(day)}")
        for number in RATE_ROWS:
            if element := data[f"element_{number}"]:
                tariff = data[f"tariff_{number}"]
                direction = data[f"direction_{number}"]
                rate = format_decimal(data[f"rate_{number}"])
                words.append(f"{tariff} {direction} {ELEMENT_NAMES[element].lower()} at ${rate}")
        if data["rates_file"]:
            words.append(f"the rates in {data['rates_file'].name}")
        for box in self.factor_boxes():
            if data[box.name] is not None:
                words.append(f"{box.label} at {data[box.name]}%")
        return words

    def accounts(self) -> QuerySet[Account]:
        accounts = self._accounts
        if company := self.cleaned_data["company"]:
            accounts = accounts.filter(company=company)
        if account := self.cleaned_data["account"]:
            accounts = accounts.filter(pk=account.pk)
        return accounts

    def scenario(self) -> Scenario:
        """Raises a Refusal for a bad rates file."""
        tariffs = {}
        for company_id, own in self._tariffs_with_file().items():
            changes = tuple((day, self._typed_over(version)) for day, version in own.changes)
            tariffs[company_id] = replace(self._typed_over(own), changes=changes)
        return Scenario(
            tariffs=tariffs,
            percents=self._percents(),
            steps=self._steps(),
            stepped_direction=self.cleaned_data["stepped_direction"],
        )

    def _steps(self) -> dict[date, Decimal]:
        steps = {}
        for number in STEPS:
            if day := self.cleaned_data[f"step_date_{number}"]:
                steps[day] = self.cleaned_data[f"step_percent_{number}"]
        return steps

    def _percents(self) -> dict[tuple[str, str], int]:
        percents = {}
        for factor in map(str, self._factors):
            for direction in Direction.values:
                percent = self.cleaned_data[f"{factor}_{direction}"]
                if percent is not None:
                    percents[factor, direction] = percent
        return percents

    def _tariffs_by_company(self) -> dict[int, Tariffs]:
        return {company.pk: tariffs_of(company) for company in self._companies}

    def _typed_over(self, tariffs: Tariffs) -> Tariffs:
        return Tariffs(
            intrastate=self._with_typed_rates(tariffs.intrastate, "intrastate"),
            interstate=self._with_typed_rates(tariffs.interstate, "interstate"),
        )

    def _tariffs_with_file(self) -> dict[int, Tariffs]:
        """The file is loaded as Setup would load it, and rolled back once the tariffs are read."""
        upload = self.cleaned_data["rates_file"]
        if not upload:
            return self._tariffs_by_company()
        with uploaded_path(upload) as path, dry_run():
            file = InputFile(RATES, path, upload.name)
            load_files([file])
            self._refuse_unused_tariffs(file)
            return self._tariffs_by_company()

    def _refuse_unused_tariffs(self, file: InputFile) -> None:
        used = set()
        for company in self._companies:
            for day in [date.min, *company.change_days()]:
                used |= {company.on(day).intrastate_tariff, company.on(day).interstate_tariff}
        used_in_lowercase = {name.lower() for name in used}
        for row in file.rows():
            tariff = row.cells["tariff"]
            if tariff.lower() not in used_in_lowercase:
                message = f"no company uses the tariff “{tariff}”. They use: {', '.join(sorted(used))}."
                raise Refusal(row.problem(message))

    def _with_typed_rates(self, book: RateBook, jurisdiction: str) -> RateBook:
        """A typed rate stands for all twelve months. The tariff's own rows for toll-free calls still beat it."""
        data = self.cleaned_data
        rates = book.rates
        for number in RATE_ROWS:
            element = data[f"element_{number}"]
            row_jurisdiction = data[f"tariff_{number}"] or "intrastate"
            if not element or row_jurisdiction != jurisdiction:
                continue
            chosen = data[f"direction_{number}"]
            directions = [chosen] if chosen else Direction.values
            for direction in directions:
                rates = _without(rates, element, direction)
                rates.append(
                    DatedRate(
                        element=element, effective=date.min, rate=data[f"rate_{number}"], direction=direction
                    )
                )
        return RateBook(book.tariff, rates)


def _without(rates: list[DatedRate], element: str, direction: str) -> list[DatedRate]:
    """Drops the element's ordinary rates in one direction. A rate for both directions is kept for the other."""
    kept = []
    for rate in rates:
        if rate.element != element or rate.traffic:
            kept.append(rate)
            continue
        for other in Direction.values:
            if other != direction and rate.direction in ("", other):
                kept.append(replace(rate, direction=other))
    return kept
