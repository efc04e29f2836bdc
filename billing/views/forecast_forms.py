"""What staff may try: a step-down, rates, factors, or all three."""

from contextlib import ExitStack
from dataclasses import replace
from datetime import date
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
from tariffs.elements import ELEMENT_NAMES, UsageElement
from tariffs.models import Company
from tariffs.rate_book import DatedRate, RateBook
from tariffs.setup_files import RATES
from tariffs.terms import Direction

STEPS, RATE_ROWS = range(1, 5), range(1, 4)
BOTH = [("", "Both directions"), *Direction.choices]


class ScenarioForm(forms.Form):
    first_month = DateField(label="Twelve months from", help_text="Any day of the first month.")
    stepped_direction = forms.ChoiceField(label="Applies to", choices=BOTH, required=False)
    rates_file = forms.FileField(
        label="Or a rates file", required=False, help_text="As in Setup. It is tried, and not kept."
    )

    def __init__(
        self, *, companies: QuerySet[Company], accounts: QuerySet[Account], today: date, **kwargs: Any
    ) -> None:
        super().__init__(initial={"first_month": add_months(today.replace(day=1), 1)}, **kwargs)
        self._accounts, self._companies, fields = accounts, companies, self.fields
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
        for factor in Factor:
            for direction in Direction.values:
                label = f"{factor.label}, {direction}"
                fields[f"{factor}_{direction}"] = WholeNumberField(
                    label=label, required=False, min_value=0, max_value=100
                )

    def step_rows(self) -> list[list[forms.BoundField]]:
        return [[self[f"step_{part}_{number}"] for part in ("date", "percent")] for number in STEPS]

    def rate_rows(self) -> list[list[forms.BoundField]]:
        return [
            [self[f"{part}_{number}"] for part in ("element", "tariff", "direction", "rate")]
            for number in RATE_ROWS
        ]

    def factor_boxes(self) -> list[forms.BoundField]:
        return [self[f"{factor}_{direction}"] for factor in Factor for direction in Direction.values]

    def clean_first_month(self) -> date:
        return self.cleaned_data["first_month"].replace(day=1)

    def clean(self) -> None:
        given = self.cleaned_data
        pairs = [(f"step_date_{n}", f"step_percent_{n}") for n in STEPS] + [
            (f"element_{n}", f"rate_{n}") for n in RATE_ROWS
        ]
        for pair in pairs:
            empty = [name for name in pair if given.get(name, "unreadable") in (None, "")]
            if len(empty) == 1:
                self.add_error(empty[0], "Fill this in too, or empty its row.")
        dates = [day for number in STEPS if (day := given.get(f"step_date_{number}"))]
        if "first_month" in given and any(day >= add_months(given["first_month"], MONTHS) for day in dates):
            self.add_error(None, "A step falls after the twelve months. Start them later to see it.")
        if len(dates) > len(set(dates)):
            self.add_error(None, "Two steps have the same date.")
        if given.get("account") and given.get("company") not in (None, given["account"].company):
            self.add_error("account", "That account is another company's.")

    def in_words(self) -> list[str]:
        """What was tried, to stand above its results."""
        given = self.cleaned_data
        words = [str(given["account"] or given["company"] or "All companies")]
        for n in STEPS:
            if day := given[f"step_date_{n}"]:
                words.append(
                    f"{given[f'step_percent_{n}']}% off {given['stepped_direction'] or 'all'} rates from {format_date(day)}"
                )
        for n in RATE_ROWS:
            if element := given[f"element_{n}"]:
                kind = f"{given[f'tariff_{n}']} {given[f'direction_{n}']} {ELEMENT_NAMES[element].lower()}"
                words.append(f"{kind} at ${format_decimal(given[f'rate_{n}'])}")
        words += [f"the rates in {given['rates_file'].name}"] if given["rates_file"] else []
        return words + [
            f"{box.label} at {given[box.name]}%" for box in self.factor_boxes() if given[box.name] is not None
        ]

    def accounts(self) -> QuerySet[Account]:
        company, account = self.cleaned_data["company"], self.cleaned_data["account"]
        accounts = self._accounts.filter(company=company) if company else self._accounts
        return accounts.filter(pk=account.pk) if account else accounts

    def scenario(self) -> Scenario:
        """Raises a Refusal for a bad rates file."""
        given = self.cleaned_data
        return Scenario(
            tariffs={
                company: Tariffs(
                    self._with_rows(own.intrastate, "intrastate"),
                    self._with_rows(own.interstate, "interstate"),
                )
                for company, own in self._tariffs_with_file().items()
            },
            percents={
                (factor, direction): percent
                for factor in Factor.values
                for direction in Direction.values
                if (percent := given[f"{factor}_{direction}"]) is not None
            },
            steps={day: given[f"step_percent_{n}"] for n in STEPS if (day := given[f"step_date_{n}"])},
            stepped_direction=given["stepped_direction"],
        )

    def _tariffs_with_file(self) -> dict[int, Tariffs]:
        with ExitStack() as trial:
            if upload := self.cleaned_data["rates_file"]:
                path = trial.enter_context(uploaded_path(upload))
                trial.enter_context(dry_run())
                file = InputFile(RATES, path, upload.name)
                load_files([file])
                self._refuse_unused_tariffs(file)
            return {company.pk: tariffs_of(company) for company in self._companies}

    def _refuse_unused_tariffs(self, file: InputFile) -> None:
        used = sorted(
            {
                name
                for pair in self._companies.values_list("intrastate_tariff", "interstate_tariff")
                for name in pair
            }
        )
        for row in file.rows():
            if row.cells["tariff"].lower() not in map(str.lower, used):
                raise Refusal(
                    row.problem(
                        f"no company uses the tariff “{row.cells['tariff']}”. They use: {', '.join(used)}."
                    )
                )

    def _with_rows(self, book: RateBook, side: str) -> RateBook:
        """A typed rate stands for all twelve months. The tariff's own rows for toll-free calls still beat it."""
        given, rates = self.cleaned_data, book.rates
        for number in RATE_ROWS:
            if (element := given[f"element_{number}"]) and (
                given[f"tariff_{number}"] or "intrastate"
            ) == side:
                for direction in (
                    [given[f"direction_{number}"]] if given[f"direction_{number}"] else Direction.values
                ):
                    rates = [
                        *(kept for rate in rates for kept in _without(rate, element, direction)),
                        DatedRate(element, date.min, given[f"rate_{number}"], direction),
                    ]
        return RateBook(book.tariff, rates)


def _without(rate: DatedRate, element: str, direction: str) -> list[DatedRate]:
    if rate.element != element or rate.traffic:
        return [rate]
    return [
        replace(rate, direction=other)
        for other in Direction.values
        if other != direction and rate.direction in ("", other)
    ]
