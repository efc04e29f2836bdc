"""An account's billing addresses, as people paste them from a mail program or a spreadsheet."""

import re

from django import forms

from common.addresses import is_address, visible


def checked_addresses(text: str) -> str:
    """Each address once, in the order given, separated by spaces."""
    addresses: dict[str, str] = {}
    for word in re.findall(r"[^\s,;]+", visible(text)):
        address = word.removeprefix("<").removesuffix(">").removeprefix("mailto:")
        if not is_address(address):
            raise forms.ValidationError(
                f"“{word}” is not an email address. Give only addresses, separated by spaces."
            )
        addresses.setdefault(address.lower(), address)
    return " ".join(addresses.values())
