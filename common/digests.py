"""Short hashes that show whether some facts have changed."""

import hashlib
import json
from datetime import date
from decimal import Decimal

from common.numbers import format_decimal

DIGEST_LENGTH = 24


def digest_of_values(values: object) -> str:
    """For a digest that is stored. It takes only lists, dicts, text, whole numbers, decimals and dates, so
    it cannot depend on a class's name or fields, or on how many zeros end a decimal."""
    return _sha256(json.dumps(values, default=_as_text, sort_keys=True, separators=(",", ":")))


def digest_of(facts: object) -> str:
    """A digest of the facts' `repr`. Store one only if they are built-in values, or a false change is harmless."""
    return _sha256(repr(facts))


def _as_text(value: object) -> str:
    if isinstance(value, Decimal):
        return format_decimal(value)
    if isinstance(value, date):
        return value.isoformat()
    raise TypeError(f"Pass the values of a {type(value).__name__}, not the object.")


def _sha256(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:DIGEST_LENGTH]
