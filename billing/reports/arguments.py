"""Reads the companies, months and days that the month-end commands are given."""

import re
from contextlib import suppress
from datetime import date

from common.errors import Refusal
from common.tables.spellings import parse_date
from tariffs.codes import four_digits
from tariffs.models import Company


def company_named(ocn: str) -> Company:
    company = Company.objects.filter(ocn=four_digits(ocn)).first()
    if company is None:
        raise Refusal(f"There is no company with the OCN {ocn}.")
    return company


def month_named(text: str) -> date:
    """Its first day. Only a whole year is taken, since 02-03 could be read two ways."""
    if re.fullmatch(r"\d{4}-\d\d?", text.strip(), re.ASCII):
        with suppress(ValueError):
            return parse_date(f"{text.strip()}-01")
    raise Refusal(f"“{text}” is not a month. Write it as 2017-02.")


def day_named(text: str | None, flag: str) -> date:
    if text is None:
        raise Refusal(f"Give {flag} DATE.")
    try:
        return parse_date(text)
    except ValueError as error:
        raise Refusal(f"{flag}: {error}") from error
