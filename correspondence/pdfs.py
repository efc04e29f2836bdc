from datetime import date
from typing import Any

from common.models import StoredFile
from common.pdf import print_once, render_pdf
from correspondence.content import NoticeContent
from correspondence.models import Notice, NoticePdf

TEMPLATE = "correspondence/notice_pdf.html"


def pdf_of(notice: Notice) -> StoredFile:
    def context() -> dict[str, Any]:
        return {"letter": notice.words, "dated": notice.day, "number": notice.number}

    return print_once(NoticePdf, {"notice": notice}, TEMPLATE, context, folder="notices")


def draft_pdf(content: NoticeContent, *, day: date) -> bytes:
    """Marked as a draft on every page, with no number. It is not stored."""
    return render_pdf(TEMPLATE, {"letter": content, "dated": day, "number": ""})


def print_missing_notices() -> None:
    for notice in Notice.objects.filter(pdf=None):
        pdf_of(notice)
