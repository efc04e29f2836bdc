"""What was typed into the search box, read as words, as a record's number and as an amount."""

import re
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Q
from django.db.models.lookups import IContains

from common.money import to_cents
from common.record_numbers import record_number

MOST_OF_A_KIND = 12
# A leading zero marks a code, such as a CIC, and not dollars.
_AMOUNT = re.compile(r"(0|[1-9][0-9]{0,11}|[1-9][0-9]{0,2}(,[0-9]{3}){1,3})(\.[0-9]{0,2})?|\.[0-9]{1,2}")


@dataclass(frozen=True)
class Found:
    name: str
    detail: str
    url: str
    # Whether the text named this record in full, though not by `name`.
    is_exact: bool = False


@dataclass(frozen=True)
class Numbering:
    """How one kind of record is numbered, and what people call it."""

    letter: str
    nouns: tuple[str, ...]
    digits: int = 5

    def id_in(self, text: str) -> int:
        """The id in “C-0012”, “c12” or “case 12”. Any other text gives 0, which matches no record."""
        noun = "|".join(self.nouns)
        pattern = rf"(?:(?:{noun}) )?(?:{noun}|{self.letter})[- ]?#?([0-9]{{1,9}})"
        found = re.fullmatch(pattern, text, re.IGNORECASE)
        return int(found[1]) if found else 0

    def matching(self, text: str) -> Q:
        """The record that the text names, and those whose numbers contain it."""
        condition = Q(pk=self.id_in(text))
        if re.fullmatch(r"[A-Za-z]?-?[0-9]+", text):
            condition |= Q(IContains(record_number(self.letter, digits=self.digits), text))
        return condition


def cents_in(text: str) -> int:
    """The size of an amount such as “1,234.50”, “$1234.5” or “(12.00)”. Any other text gives 0."""
    figure = text.lstrip("-−($ ").rstrip(") ")
    if not _AMOUNT.fullmatch(figure):
        return 0
    return to_cents(Decimal(figure.replace(",", "")))
