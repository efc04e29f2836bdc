"""The calls that were behind a line when its bill was issued, whatever was imported or withdrawn since."""

import operator
from functools import reduce
from pathlib import Path

from django.db import transaction
from django.db.models import Q, Sum

from billing.documents.arithmetic import Proof
from billing.documents.data_calls import RatedDataCalls
from billing.models import CallList, Kind
from billing.rating.basis import Basis
from common.files import move_file, scratch_folder
from tariffs.models import Office
from usage.call_lists import write_calls
from usage.models import DailyUsage, Part
from usage.models.sums import DailyUsageQuerySet

# Past either of these, a worker makes the file.
MOST_CALLS_AT_ONCE = 20_000
MOST_SEARCHED_AT_ONCE = 2_000_000


def sums_behind(proof: Proof) -> DailyUsageQuerySet:
    """A route belongs to one account, and a tally never changes."""
    data_lines = [line for line in proof.lines if line.kind == Kind.DATA_USAGE]
    if data_lines and proof.rating:
        return RatedDataCalls(proof.rating.bill.account_id, proof.rating).sums_behind(data_lines)
    conditions = []
    for usage in proof.usage:
        group = usage.group
        ip_apart = any(calls.ip for calls in group.sums)
        for part in usage.contributions:
            conditions.append(
                Q(
                    route=usage.path.route,
                    day__range=(group.stretch.first_day, group.stretch.last_day),
                    end_office__in=_codes_of(group.end_office),
                    direction=group.direction,
                    toll_free=group.toll_free,
                    jurisdiction=part.calls.jurisdiction,
                    ip__in=[part.calls.ip] if ip_apart else [False, True],
                )
            )
    if not conditions or proof.rating is None:
        return DailyUsage.objects.none()
    tallies = Basis.from_json(proof.rating.basis).tallies
    own = DailyUsage.objects.filter(account=proof.rating.bill.account_id, hold="", tally__in=tallies)
    return own.filter(reduce(operator.or_, conditions))


def _codes_of(clli: str) -> list[str]:
    """Calls keep the code that their office had when they were stored."""
    office = Office.objects.filter(Q(clli=clli) | Q(former_cllis__clli=clli)).first()
    if office is None:
        return [clli]
    return [office.clli, *office.former_cllis.values_list("clli", flat=True)]


def needs_a_worker(sums: DailyUsageQuerySet) -> bool:
    searched = Part.objects.filter(reading__in=sums.values("tally__reading")).aggregate(total=Sum("calls"))
    rows = sums.aggregate(total=Sum("rows"))
    return (rows["total"] or 0) > MOST_CALLS_AT_ONCE or (searched["total"] or 0) > MOST_SEARCHED_AT_ONCE


def calls_csv(sums: DailyUsageQuerySet) -> bytes:
    with scratch_folder() as scratch:
        return _write_csv(sums, scratch).read_bytes()


def make_call_list(call_list: CallList) -> None:
    with scratch_folder() as scratch:
        file = move_file(_write_csv(sums_behind(Proof.of(call_list.line)), scratch), folder="call-lists")
    with transaction.atomic():
        file.save()
        CallList.objects.filter(pk=call_list.pk, file=None).update(file=file)


def _write_csv(sums: DailyUsageQuerySet, folder: Path) -> Path:
    write_calls(sums, folder / "calls.csv")
    return folder / "calls.csv"
