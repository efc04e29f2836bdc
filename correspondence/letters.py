"""The words of a notice."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class ThirdParty:
    name: str
    address: str


@dataclass(frozen=True)
class Letter:
    title: str
    paragraphs: Sequence[str]
    # The tariff section that it is given under.
    section: str = ""
    # Labeled figures, shown as a table.
    facts: Sequence[tuple[str, str]] = ()
    deadline: date | None = None
    # What the deadline is for, such as "Respond by".
    deadline_label: str = "Respond by"
    # What follows if the carrier does not answer or act in time.
    if_silent: str = ""
    # What the carrier can do if it disagrees. Empty prints the general recourse.
    recourse: str = ""
    # The carrier's own reference for the matter, if it gave one.
    reference: str = ""
    # Whether the tariff requires it to go by certified mail too.
    certified: bool = False
    # Whom it is addressed to, if not the carrier. The carrier then gets a copy.
    third_party: ThirdParty | None = None


def split_paragraphs(text: str) -> list[str]:
    """A blank line starts a new paragraph."""
    parts = re.split(r"\n\s*\n", text.replace("\r\n", "\n"))
    return [part.strip() for part in parts if part.strip()]
