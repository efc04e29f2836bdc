from common.models import StoredFile
from common.pdf import print_once
from correspondence.models import Notice, NoticePdf


def pdf_of(notice: Notice) -> StoredFile:
    context = {"notice": notice, "letter": notice.content}
    return print_once(
        NoticePdf, {"notice": notice}, "correspondence/notice_pdf.html", lambda: context, folder="notices"
    )


def print_missing_notices() -> None:
    for notice in Notice.objects.filter(pdf=None):
        pdf_of(notice)
