"""Running an action to see its letters, and running it again with the sender's edits.

An action words its own letters, deep inside its transaction. So a draft comes from doing the action and
undoing it, and cannot differ from the letter that the action would send.
"""

import hashlib
import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models.signals import post_save
from django.dispatch import receiver

from common.models import StoredFile
from common.storage import file_store
from correspondence.composition import SENDING_DEPARTMENT, with_delivery
from correspondence.content import NoticeContent
from correspondence.letters import split_paragraphs

# PostgreSQL does not take back an id, so a case that a draft opens has another number when it is sent.
_RECORD_NUMBER = re.compile(r"\b[A-Z]-\d{4,}\b")
# For the same reason a draft takes an id of its own, which leaves no gap in the notices' numbers.
_FIRST_DRAFT_ID = 2_000_000_000


@dataclass(frozen=True)
class Edits:
    """What the sender may change. The facts, dates and tariff are the action's own."""

    # Of the standard letter that was edited.
    fingerprint: str
    record_numbers: str
    body: str
    if_silent: str
    recourse: str
    addressee: str
    signer: str
    signer_title: str
    certified: bool


@dataclass(frozen=True)
class Draft:
    day: date
    standard: NoticeContent
    edits: Edits | None

    @property
    def fingerprint(self) -> str:
        words = _RECORD_NUMBER.sub("", self._standard_words)
        return hashlib.sha256(f"{self.day} {words}".encode()).hexdigest()

    @property
    def record_numbers(self) -> list[str]:
        return _RECORD_NUMBER.findall(self._standard_words)

    @property
    def was_reviewed(self) -> bool:
        """False once anything has changed the standard letter, since edited words may quote an old figure."""
        return self.edits is not None and self.edits.fingerprint == self.fingerprint

    @property
    def content(self) -> NoticeContent:
        edits = self.edits
        if edits is None:
            return self.standard
        content = replace(
            self.standard,
            addressee=edits.addressee,
            signer=edits.signer,
            signer_title=edits.signer_title or SENDING_DEPARTMENT,
        )
        content = with_delivery(content, certified=content.certified or edits.certified)
        if not self.was_reviewed:
            return content
        renumbered = dict(zip(edits.record_numbers.split(), self.record_numbers, strict=False))

        def renumber(text: str) -> str:
            return _RECORD_NUMBER.sub(lambda found: renumbered.get(found[0], found[0]), text)

        return replace(
            content,
            paragraphs=split_paragraphs(renumber(edits.body)),
            if_silent=renumber(edits.if_silent),
            recourse=renumber(edits.recourse),
        )

    @property
    def _standard_words(self) -> str:
        return json.dumps(self.standard.as_json(), ensure_ascii=False).replace("\\n", " ")


@dataclass
class Review:
    """One run of an action. It is undone unless `keep` is called."""

    edits: Sequence[Edits]
    is_sending: bool
    drafts: list[Draft] = field(default_factory=list)
    stored_paths: list[str] = field(default_factory=list)
    is_kept: bool = False

    def add(self, standard: NoticeContent, *, day: date) -> NoticeContent:
        """Returns the letter as the sender edited it."""
        position = len(self.drafts)
        edits = self.edits[position] if position < len(self.edits) else None
        draft = Draft(day, standard, edits)
        self.drafts.append(draft)
        return draft.content

    @property
    def notice_id(self) -> int | None:
        return None if self.is_sending else _FIRST_DRAFT_ID + len(self.drafts)

    @property
    def is_as_reviewed(self) -> bool:
        return len(self.drafts) == len(self.edits) and all(draft.was_reviewed for draft in self.drafts)

    def keep(self) -> None:
        self.is_kept = True


_current: ContextVar[Review | None] = ContextVar("letter_review", default=None)


def current_review() -> Review | None:
    return _current.get()


@contextmanager
def reviewing(edits: Sequence[Edits] = (), *, is_sending: bool = False) -> Iterator[Review]:
    review = Review(edits, is_sending)
    try:
        with transaction.atomic():
            token = _current.set(review)
            try:
                yield review
            finally:
                _current.reset(token)
            if not review.is_kept:
                transaction.set_rollback(True)
    finally:
        if not review.is_kept:
            for path in review.stored_paths:
                file_store.delete(path)


@receiver(post_save, sender=StoredFile)
def _note_stored_file(instance: StoredFile, created: bool, **_: Any) -> None:
    """A rollback removes a file's row, but not its bytes."""
    review = current_review()
    if review and created:
        review.stored_paths.append(instance.path)
