"""Timelines, which cases and disputes share."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django.utils.datastructures import MultiValueDict
from ninja import Schema

from accessportal.api.base import ApiRequest, Paper, Text, checked, uploads_of
from common.clock import today
from correspondence.forms import DocumentsForm
from correspondence.models import Thread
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
    names = ("day", "side", "author", "heading", "text")
    return [
        {**{name: getattr(e, name) for name in names}, "attachments": list(map(str, e.enclosures.all()))}
        for e in entries
    ]


def stored_papers(text: str, papers: Sequence[Paper]) -> Documents:
    return checked(
        DocumentsForm({"text": text}, MultiValueDict({"papers": uploads_of(papers)}))
    ).stored_papers()


def post_message(request: ApiRequest, thread: Thread, body: MessageIn) -> dict[str, Any]:
    day, papers = today(thread.account.company.time_zone), stored_papers(body.text, body.papers)
    send_message(thread, side=side_of(request.user, thread), text=body.text, day=day, papers=papers)
    return timeline_of(request, thread)[-1]
