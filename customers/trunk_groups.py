import re

from django.core.exceptions import ValidationError

from common.tables.spellings import unformatted


def trunk_key(trunk_group: str) -> str:
    """The spelling by which calls and routes are matched: switches pad with zeros, and people do not."""
    key = trunk_group.strip().upper()
    digits = key.removesuffix(".0")
    return str(int(digits)) if digits.isascii() and digits.isdigit() else key


def checked_trunk_group(text: str, *, stored: str) -> str:
    """As a setup row gives it, perhaps through a spreadsheet. One that is stored keeps its spelling."""
    if text == stored:
        return text
    if re.fullmatch(r"\d(\.\d+)?E\+\d+", text, re.IGNORECASE):
        raise ValidationError(f"A spreadsheet has shortened “{text}”. Format the column as text.")
    return unformatted(text)
