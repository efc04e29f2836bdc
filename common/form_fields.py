"""Form fields that take values as people type them, on a page or in a file."""

import difflib
from collections.abc import Callable, Mapping
from datetime import date, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Any

from django import forms
from django.db import models

from common import clock
from common.dates import add_months, format_date
from common.model_fields import ExactDecimalField
from common.money import from_cents, to_cents
from common.numbers import format_decimal
from common.row_cache import is_caching, remembered, row_with
from common.tables.headers import heading_key, is_percent_column
from common.tables.spellings import NO, YES, parse_amount, parse_date, parse_number

MAX_DOLLARS = 10**9
MOST_WORDS_LISTED = 30
_IN_THE_FUTURE = "The date cannot be in the future."
# A file gives the same few dates many times, and trying each format is slow.
_parse_date = lru_cache(maxsize=10_000)(parse_date)


def _parsed(parse: Callable[..., Any], value: object, **options: int) -> Any:
    text = "" if value is None else str(value).strip()
    if not text:
        return None
    try:
        return parse(text, **options)
    except ValueError as error:
        raise forms.ValidationError(str(error)) from error


class DateField(forms.DateField):
    def __init__(self, **kwargs: Any) -> None:
        kwargs.setdefault("widget", forms.DateInput({"type": "date"}, format="%Y-%m-%d"))
        super().__init__(**kwargs)

    def to_python(self, value: object) -> date | None:
        return _parsed(_parse_date, value)


class PastDateField(DateField):
    def __init__(self, *, today: date, **kwargs: Any) -> None:
        super().__init__(initial=today, **kwargs)
        self.today = today

    def validate(self, value: date | None) -> None:
        super().validate(value)
        if value and value > self.today:
            raise forms.ValidationError(_IN_THE_FUTURE)


def check_not_future(form: forms.BaseForm, name: str, *, time_zone: str, days_ahead: int = 0) -> None:
    """For the date of something that has happened, on a form that learns its company from another field."""
    day = form.cleaned_data.get(name)
    if day is None or day <= clock.today(time_zone) + timedelta(days=days_ahead):
        return
    if days_ahead:
        form.add_error(name, f"The date cannot be more than {days_ahead} days in the future.")
    else:
        form.add_error(name, _IN_THE_FUTURE)


def distant_dates(form: forms.BaseForm) -> list[str]:
    """Names each date on a valid form that is more than a year away, unless its row already had that date."""
    a_year_away = remembered("a year away", lambda: add_months(clock.today(), 12))
    edits_a_row = isinstance(form, forms.BaseModelForm) and form.instance.pk is not None
    named = []
    for name, field in form.fields.items():
        day = form.cleaned_data.get(name)
        if not isinstance(field, forms.DateField) or day is None or day <= a_year_away:
            continue
        if edits_a_row and name not in form.changed_data:
            continue
        named.append(f"{form[name].label}: {format_date(day)} is more than a year away. Check the year.")
    return named


class WholeNumberField(forms.IntegerField):
    takes_percent = True

    def to_python(self, value: object) -> int | None:
        number = _parsed(parse_number, value, max_places=0, percent=self.takes_percent)
        return None if number is None else int(number)


class NumberField(forms.DecimalField):
    widget = forms.TextInput({"inputmode": "decimal"})
    takes_percent = True

    def to_python(self, value: object) -> Decimal | None:  # type: ignore[override]
        number = _parsed(parse_number, value, max_places=self.decimal_places or 0, percent=self.takes_percent)
        return None if number is None else Decimal(format_decimal(number))


class FractionField(NumberField):
    """A rate, which may also be typed as a percentage: 0.05% is 0.0005."""

    def to_python(self, value: object) -> Decimal | None:  # type: ignore[override]
        number = super().to_python(value)
        if number is not None and "%" in str(value):
            return number / 100
        return number


class MoneyField(forms.IntegerField):
    """Dollars on the page, cents once cleaned."""

    widget = forms.TextInput({"inputmode": "decimal"})

    def __init__(self, *, allow_zero: bool = False, **kwargs: Any) -> None:
        kwargs.pop("min_value", None)
        kwargs.pop("max_value", None)
        super().__init__(**kwargs)
        self.allow_zero = allow_zero

    def prepare_value(self, value: Any) -> Any:
        return from_cents(value) if isinstance(value, int) else value

    def to_python(self, value: object) -> int | None:
        amount = _parsed(parse_amount, value)
        if amount is None:
            return None
        if amount < 0 and not str(value).strip().startswith("-"):
            raise forms.ValidationError(f"“{value}” is negative. The amount must be more than zero.")
        if amount < 0 or (amount == 0 and not self.allow_zero):
            raise forms.ValidationError("The amount must be more than zero.")
        if amount >= MAX_DOLLARS:
            raise forms.ValidationError(f"The amount must be under ${MAX_DOLLARS:,}.")
        return to_cents(amount)


class YesNoInput(forms.CheckboxInput):
    def value_from_datadict(self, data: Mapping[str, Any], files: Any, name: str) -> Any:
        # A plain checkbox would take the word "no" in a file as checked.
        value = str(data.get(name) or "no").strip().lower()
        if value in YES or value == "on":
            return True
        if value in NO:
            return False
        return value


class HiddenNoInput(YesNoInput):
    """For a box that is not checked and not shown. A plain hidden input would send back the word "False"."""

    input_type = "hidden"


class YesNoField(forms.BooleanField):
    widget = YesNoInput

    def to_python(self, value: object) -> bool:
        if isinstance(value, str):
            raise forms.ValidationError(f"“{value}” is not yes or no.")
        return bool(value)


class WordField(forms.TypedChoiceField):
    """One of a few words, in any case or spacing, by its code or by its label."""

    SHORT_FORMS = {"o": "originating", "orig": "originating", "t": "terminating", "term": "terminating"}

    def to_python(self, value: object) -> str:
        text = str(value or "").strip()
        if not text:
            return ""
        choices, codes = remembered((self, "words"), self._words)
        key = heading_key(text)
        if key not in codes:
            key = self.SHORT_FORMS.get(key, key)
        if not key or key not in codes:
            known = [str(code) for code, _ in choices if code]
            if len(known) > MOST_WORDS_LISTED:
                closest = difflib.get_close_matches(text.lower(), known, n=5, cutoff=0)
                known = [*closest, "and more"]
            allowed = ", ".join(known)
            raise forms.ValidationError(f"“{text}” is not one of: {allowed}.")
        return codes[key]

    def _words(self) -> tuple[list[Any], dict[str, str]]:
        """The choices, and the code for each spelling."""
        choices: list[Any] = list(self.choices)  # type: ignore[arg-type]
        codes = {}
        for code, label in choices:
            codes[heading_key(str(label))] = str(code)
            codes[heading_key(str(code))] = str(code)
        return choices, codes

    def valid_value(self, value: str) -> bool:
        """`to_python` gives nothing but a choice's code."""
        return True


class CodeField(forms.ModelChoiceField):
    """A row chosen by the code that people know it by, such as a BAN, rather than by its id."""

    def __init__(self, queryset: Any, *, tidy: Callable[[str], str] = str.strip, **kwargs: Any) -> None:
        model = queryset.model
        kwargs["to_field_name"] = model.code_field
        kwargs.setdefault("empty_label", "Choose…" if kwargs.get("required", True) else "None")
        super().__init__(queryset, **kwargs)
        self.noun = model._meta.verbose_name
        self.tidy = getattr(model, "tidy_code", tidy)

    def prepare_value(self, value: Any) -> Any:
        # A model form starts from the related row's id, where the choices are keyed by code.
        if isinstance(value, int):
            value = self._find("pk", value)
        return super().prepare_value(value)

    def to_python(self, value: Any) -> Any:
        if value in self.empty_values:
            return None
        code = self.tidy(str(value).replace("\0", ""))
        found = self._find(str(self.to_field_name), code)
        if found is None:
            raise forms.ValidationError(f"There is no {self.noun} “{value}”.")
        return found

    def _find(self, name: str, value: int | str) -> models.Model | None:
        assert self.queryset is not None
        if is_caching() and not self.queryset.query.has_filters():
            return row_with(self.queryset.model, **{name: value})
        lookup = f"{name}__iexact" if isinstance(value, str) else name
        return self.queryset.filter(**{lookup: value}).first()


def lenient_field(field: models.Field, **kwargs: Any) -> forms.Field | None:
    """A model form's `formfield_callback`, which swaps Django's fields for the ones above."""
    kinds: dict[type, type[forms.Field]] = {
        models.ForeignKey: CodeField,
        models.DateField: DateField,
        models.BooleanField: YesNoField,
        ExactDecimalField: FractionField if field.name == "rate" else NumberField,
        models.IntegerField: MoneyField if field.name.endswith("_cents") else WholeNumberField,
    }
    if field.choices:
        kwargs["choices_form_class"] = WordField
    else:
        for model_class, form_class in kinds.items():
            if isinstance(field, model_class):
                kwargs.setdefault("form_class", form_class)
                break
    if field.name.endswith("_cents"):
        kwargs["allow_zero"] = True
    if isinstance(field, models.TextField):
        kwargs.setdefault("widget", forms.Textarea({"rows": 3}))
    form_field = field.formfield(**kwargs)
    if isinstance(form_field, NumberField | WholeNumberField) and not isinstance(form_field, FractionField):
        form_field.takes_percent = is_percent_column(field.name)
    return form_field


def long_text(label: str, *, required: bool = True, help_text: str = "") -> forms.CharField:
    widget = forms.Textarea({"rows": 3})
    return forms.CharField(
        label=label, required=required, help_text=help_text, max_length=5000, widget=widget
    )
