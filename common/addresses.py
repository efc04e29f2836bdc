"""Email addresses, as people paste them."""

import re
import unicodedata
from typing import Any

from django import forms
from django.core.mail.message import sanitize_address
from django.core.validators import validate_email

LONGEST_ADDRESS = 254
# Fillers, joiners and variation selectors, which show as nothing although Unicode counts them as letters or marks.
_BLANKS = re.compile(
    "[\u034f\u115f\u1160\u17b4\u17b5\u180b-\u180f\u2800\u3164\ufe00-\ufe0f\uffa0\U000e0100-\U000e01ef]"
)


def visible(text: str) -> str:
    """Zero-width spaces, direction marks and soft hyphens come along with a paste, and cannot be seen."""
    kept = (letter for letter in text if letter.isspace() or unicodedata.category(letter) not in ("Cf", "Cc"))
    return _BLANKS.sub("", "".join(kept)).strip()


def is_address(text: str) -> bool:
    """Whether mail can be addressed to it. Django's validator passes some that its mailer cannot encode."""
    try:
        validate_email(text)
        sanitize_address(text, "utf-8")
    except (forms.ValidationError, ValueError):
        return False
    return len(text) <= LONGEST_ADDRESS and text.isprintable()


def _validate_address(text: str) -> None:
    if not is_address(text):
        raise forms.ValidationError("Enter a valid email address.", code="invalid")


class AddressField(forms.EmailField):
    default_validators = [_validate_address]

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**{"max_length": LONGEST_ADDRESS, **kwargs})

    def to_python(self, value: object) -> str:
        return visible(super().to_python(value) or "")
