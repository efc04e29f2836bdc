"""The files in a case's record, numbered in the order that they entered the case."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from pathlib import PurePosixPath

from django.utils.text import slugify

from audits.evidence import Evidence
from common.attachments import Attachment
from common.models import StoredFile
from correspondence.models import Entry, Mailing, Notice
from correspondence.pdfs import pdf_of
from factors.receipts import receipt_key

LONGEST_NAME = 60


@dataclass(frozen=True)
class Exhibit:
    number: int
    title: str
    day: date
    # Its name in the ZIP.
    path: str
    file: StoredFile
    # None for what came with the filing.
    entry: Entry | None
    # Only for a letter that went by certified mail.
    mailing: Mailing | None = None


def exhibits_of(evidence: Evidence, entries: Iterable[Entry]) -> list[Exhibit]:
    exhibits = _Exhibits()
    if filing := evidence.filing:
        for document in evidence.documents:
            exhibits.add_attachment(document, filing.received, None)
        # A receipt lists the account's other factors too.
        if evidence.of_account:
            for receipt in Notice.objects.filter(key=receipt_key(filing)):
                exhibits.add_notice(receipt, None)
    for entry in entries:
        for notice in entry.notices.all():
            exhibits.add_notice(notice, entry)
        for enclosure in entry.enclosures.all():
            exhibits.add_attachment(enclosure, entry.day, entry)
    return exhibits.listed


class _Exhibits:
    def __init__(self) -> None:
        self.listed: list[Exhibit] = []

    def add_notice(self, notice: Notice, entry: Entry | None) -> None:
        path = self._next_path("notices", f"{notice.number} {notice.title}", "pdf")
        mailing = notice.mailings.last()
        if mailing and not mailing.number:
            mailing = None
        self._add(f"{notice.title} ({notice.number})", notice.day, path, pdf_of(notice), entry, mailing)

    def add_attachment(self, attachment: Attachment, day: date, entry: Entry | None) -> None:
        folder = "private" if entry and entry.private else "attachments"
        path = self._next_path(folder, PurePosixPath(attachment.given_name).stem, attachment.ending)
        self._add(attachment.given_name, day, path, attachment.file, entry)

    def _add(
        self,
        title: str,
        day: date,
        path: str,
        file: StoredFile,
        entry: Entry | None,
        mailing: Mailing | None = None,
    ) -> None:
        self.listed.append(Exhibit(len(self.listed) + 1, title, day, path, file, entry, mailing))

    def _next_path(self, folder: str, name: str, ending: str) -> str:
        """The number keeps names distinct. Of a user's name only letters, digits and dashes are left."""
        safe_name = slugify(name)[:LONGEST_NAME] or "document"
        return f"{folder}/{len(self.listed) + 1:03d}-{safe_name}.{ending}"
