"""One line of a bill: its arithmetic, and the calls behind it."""

import io

from django.db.models import Sum
from django.http import FileResponse, Http404, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from billing.access import bill_or_404
from billing.disputes.limits import left_undisputed
from billing.documents.arithmetic import Proof
from billing.documents.call_lists import calls_csv, needs_a_worker, sums_behind
from billing.documents.exports import file_stem_of
from billing.documents.particulars import Particulars
from billing.models import CallList
from billing.tasks import gather_calls
from common.attempts import forget_attempts, why_given_up
from common.files import download
from common.tasks import queue_after_commit
from customers.access import Request, may_act_on


def line_page(request: Request, pk: int, position: int) -> HttpResponse:
    bill = bill_or_404(request, pk, including_void=True)
    line = get_object_or_404(bill.lines, position=position)
    proof = Proof.of(line)
    may_act = may_act_on(request.user, bill.account)
    unfinished = CallList.objects.filter(line=line, file=None).first()
    gathering_failure = why_given_up(CallList.claim_name(unfinished.pk)) if unfinished else ""
    page = {
        "bill": bill,
        "particulars": Particulars.from_json(bill.particulars),
        "line": line,
        "proof": proof,
        "records": sums_behind(proof).aggregate(total=Sum("rows"))["total"],
        "being_gathered": unfinished and not gathering_failure,
        "gathering_failure": gathering_failure,
        "disputed": line.disputed.filter(disputed_cents__gt=0).select_related("dispute"),
        "may_dispute": may_act and not bill.is_void and left_undisputed(line) > 0,
    }
    return render(request, "billing/line.html", page)


def line_calls(request: Request, pk: int, position: int) -> HttpResponseBase:
    bill = bill_or_404(request, pk, including_void=True)
    line = get_object_or_404(bill.lines, position=position)
    sums = sums_behind(Proof.of(line))
    name = f"{file_stem_of(bill)}-line-{position}-calls.csv"
    if not sums.exists():
        raise Http404
    if not needs_a_worker(sums):
        return FileResponse(io.BytesIO(calls_csv(sums)), as_attachment=True, filename=name)
    call_list, _ = CallList.objects.get_or_create(line=line)
    if call_list.file is None:
        # Asking again queues again, so a lost task costs only a click.
        forget_attempts(CallList.claim_name(call_list.pk))
        queue_after_commit(gather_calls, call_list.pk)
        call_list.refresh_from_db()
    if call_list.file:
        return download(call_list.file, name=name)
    return redirect("bill-line", pk, position)
