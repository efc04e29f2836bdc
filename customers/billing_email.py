"""An account's billing addresses, as people paste them from a mail program or a spreadsheet."""

import re
import unicodedata

from django import forms
from django.core.validators import MaxLengthValidator, validate_email


def checked_addresses(text: str) -> str:
    """Each address once, in the order given, separated by spaces."""
    # Zero-width spaces, direction marks and soft hyphens come along with a paste, and cannot be seen.
    visible = "".join(character for character in text if unicodedata.category(character) != "Cf")
    addresses: dict[str, str] = {}
    for word in re.findall(r"[^\s,;]+", visible):
        address = word.removeprefix("<").removesuffix(">").removeprefix("mailto:")
        try:
            validate_email(address)
            # The outbox holds no longer one.
            MaxLengthValidator(254)(address)
        except forms.ValidationError:
            raise forms.ValidationError(
                f"“{word}” is not an email address. Give only addresses, separated by spaces."
            ) from None
        addresses.setdefault(address.lower(), address)
    return " ".join(addresses.values())
