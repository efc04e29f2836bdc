from datetime import date
from typing import Any

from django.db.models import Q, QuerySet

from common.mail import attach_and_send, held_mail
from common.models import StoredFile
from common.pdf import print_once, render_pdf
from correspondence.content import NoticeContent
from correspondence.models import Notice, NoticePdf, PaperCopy

TEMPLATE = "correspondence/notice_pdf.html"


def pdf_of(notice: Notice) -> StoredFile:
    def context() -> dict[str, Any]:
        return {"letter": notice.words, "dated": notice.day, "number": notice.number}

    return print_once(NoticePdf, {"notice": notice}, TEMPLATE, context, folder="notices")


def draft_pdf(content: NoticeContent, *, day: date) -> bytes:
    """Marked as a draft on every page, with no number. It is not stored."""
    return render_pdf(TEMPLATE, {"letter": content, "dated": day, "number": ""})


def print_and_send(notice: Notice) -> None:
    """Makes its PDF, and gives that to any email or paper copy that waits for it."""
    pdf = pdf_of(notice)
    PaperCopy.objects.filter(notice=notice, file=None).update(file=pdf)
    attach_and_send(notice.own_mail_key, {f"{notice.number}.pdf": pdf})


def unprinted_notices() -> QuerySet[Notice]:
    held_keys = held_mail().filter(key__startswith="notice:").values_list("key", flat=True)
    lacks_email = Q(key__in=[key.removeprefix("notice:") for key in held_keys])
    lacks_paper = Q(paper_copy__isnull=False, paper_copy__file=None)
    return Notice.objects.filter(Q(pdf=None) | lacks_email | lacks_paper)


def print_missing_notices() -> None:
    for notice in unprinted_notices():
        print_and_send(notice)
