"""Timelines, which cases and disputes share."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django.utils.datastructures import MultiValueDict
from ninja import Schema

from accessportal.api.base import ApiRequest, Paper, Text, checked, uploads_of
from common.clock import today
from correspondence.forms import DocumentsForm
from correspondence.models import Entry, Thread
from correspondence.threads import Documents, entries_for, send_message, side_of


class EntryOut(Schema):
    day: date
    side: str
    author: str
    heading: str
    text: str
    attachments: list[str]


class MessageIn(Schema):
    text: Text
    papers: list[Paper] = []


def timeline_of(request: ApiRequest, thread: Thread) -> list[dict[str, Any]]:
    entries = entries_for(request.user).filter(thread=thread).prefetch_related("enclosures")
    return [_entry(entry) for entry in entries]


def _entry(entry: Entry) -> dict[str, Any]:
    return {
        "day": entry.day,
        "side": entry.side,
        "author": entry.author,
        "heading": entry.heading,
        "text": entry.text,
        "attachments": [str(enclosure) for enclosure in entry.enclosures.all()],
    }


def stored_papers(text: str, papers: Sequence[Paper]) -> Documents:
    form = DocumentsForm({"text": text}, MultiValueDict({"papers": uploads_of(papers)}))
    return checked(form).stored_papers()


def post_message(request: ApiRequest, thread: Thread, body: MessageIn) -> dict[str, Any]:
    day = today(thread.account.company.time_zone)
    documents = stored_papers(body.text, body.papers)
    send_message(thread, side=side_of(request.user, thread), text=body.text, day=day, papers=documents)
    return timeline_of(request, thread)[-1]
