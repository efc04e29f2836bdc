"""A notice's own copy of every word, name and address, as `Notice.content` stores it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, ClassVar, Self

from common.errors import Refusal
from common.stored_shapes import StoredShape


@dataclass(frozen=True)
class NoticeContent(StoredShape):
    VERSION: ClassVar[int] = 2

    title: str
    paragraphs: list[str]
    section: str
    facts: list[tuple[str, str]]
    deadline: date | None
    deadline_label: str
    company: str
    ocn: str
    contact: str
    carrier: str
    address: str
    ban: str
    regarding: str

    # Version 1 has none of these. Each is printed only if it was stored.
    company_address: str = ""
    addressee: str = ""
    tariff: str = ""
    # The other company's tariff that the section is from, when the rule set borrows it.
    borrowed_tariff: str = ""
    reference: str = ""
    certified: bool = False
    # No one at the carrier could be emailed, so it has to go on paper.
    by_mail: bool = False
    delivery: str = ""
    receipt: str = ""
    if_silent: str = ""
    recourse: str = ""
    signer: str = ""
    signer_title: str = ""
    # The key of one email that announced this letter along with others.
    shared_mail_key: str = ""
    # The account takes its bills and letters on paper, so it went in a print file.
    on_paper: bool = False
    # On a letter to a third party, whose name is then in `carrier`: the carrier, which gets a copy.
    copy_to: str = ""

    @classmethod
    def from_json(cls, stored: Mapping[str, Any] | Self) -> Self:
        if isinstance(stored, Mapping) and stored.get("version", 1) > cls.VERSION:
            raise Refusal("A later release stored this letter. Upgrade first.")
        return super().from_json(stored)

    @property
    def letterhead_address(self) -> str:
        """On one line, so that the letterhead's height leaves the address in the envelope's window."""
        return ", ".join(line.strip() for line in self.company_address.splitlines() if line.strip())
