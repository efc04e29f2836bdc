from django.http import FileResponse
from django.shortcuts import get_object_or_404

from audits.record.archive import record_name, write_record
from audits.views.cases import cases_for
from common.clock import today
from common.files import scratch_folder
from customers.access import Request
from factors.models import Paper


def record_download(request: Request, pk: int) -> FileResponse:
    case = get_object_or_404(cases_for(request.user), pk=pk)
    private = request.user.is_staff and request.GET.get("private") == "yes"
    now = today(case.account.company.time_zone)
    name = f"{record_name(case, with_private_notes=private)}.zip"
    with scratch_folder() as scratch:
        path = scratch / name
        with path.open("wb") as target:
            write_record(target, case, user=request.user, today=now, with_private_notes=private)
        # An open file can still be read once its folder is removed.
        return FileResponse(path.open("rb"), as_attachment=True, filename=name)


def document_download(request: Request, pk: int, document: int) -> FileResponse:
    """A document of the contested filing. An outside auditor reaches it only through the case."""
    case = get_object_or_404(cases_for(request.user), pk=pk)
    return get_object_or_404(Paper, filing__reports__cases=case, pk=document).download()
