"""What one company's staff see of a call file that holds another company's calls too."""

from dataclasses import dataclass
from typing import Any

from django.db.models import BigIntegerField, Case, F, OuterRef, Q, QuerySet, Subquery, Sum, When
from django.db.models.functions import Coalesce

from customers.models import User
from usage.access import holds_others_calls, own_share
from usage.counts import Counts
from usage.failures import WHO_SEES_WHY, may_quote_a_row
from usage.models import DailyUsage, Hold, Import, LeftOutCalls


@dataclass(frozen=True)
class Share:
    is_whole: bool
    counts: Counts
    dismissed: int
    billed_elsewhere: int
    explanation: str


def with_shares(files: QuerySet[Import], user: User) -> QuerySet[Any]:
    """Annotates each file with the counts that the person may see, which `share_of` reads.

    Rejected rows, and those that were skipped as they were read, name no office, and are in no company's share.
    """
    whole: dict[str, Any] = {
        "accepted": F("tally__accepted"),
        "accepted_tenths": F("tally__accepted_tenths"),
        "held": F("tally__held"),
        "duplicate": F("tally__duplicate"),
        "skipped": F("tally__reading__skipped") + F("tally__billed_elsewhere"),
        "rejected": F("tally__reading__rejected"),
        "dismissed": F("tally__dismissed"),
        "billed_elsewhere": F("tally__billed_elsewhere"),
    }
    partial = list(files.filter(holds_others_calls(user)).values_list("pk", flat=True))
    if not partial:
        return files.annotate(**whole, is_whole=Q(pk__isnull=False))
    own = own_share(user)
    sums = DailyUsage.objects.filter(own)
    left_out = LeftOutCalls.objects.filter(own)
    elsewhere = _total(sums.filter(hold=Hold.BILLED_ELSEWHERE), "rows")
    dismissed = _total(left_out, "dismissed")
    part = {
        "accepted": _total(sums.filter(hold=""), "rows"),
        "accepted_tenths": _total(sums.filter(hold=""), "tenths"),
        "held": _total(sums.exclude(hold__in=("", Hold.BILLED_ELSEWHERE)), "rows") + dismissed,
        "duplicate": _total(left_out, "duplicate"),
        "skipped": elsewhere,
        "rejected": None,
        "dismissed": dismissed,
        "billed_elsewhere": elsewhere,
    }
    is_partial = Q(pk__in=partial)
    counts = {}
    for name, figure in whole.items():
        when = When(is_partial & Q(tally__isnull=False), then=part[name])
        counts[name] = Case(when, default=figure, output_field=BigIntegerField())
    return files.annotate(**counts, is_whole=~is_partial)


def share_of(file: Any) -> Share:
    """Takes a file from `with_shares`."""
    counts = Counts(**{name: int(getattr(file, name) or 0) for name in Counts.__dataclass_fields__})
    explanation = file.explanation
    if file.state == Import.State.REFUSED and not file.is_whole and may_quote_a_row(explanation):
        explanation = f"It was refused. {WHO_SEES_WHY}"
    return Share(
        bool(file.is_whole), counts, int(file.dismissed or 0), int(file.billed_elsewhere or 0), explanation
    )


def _total(rows: QuerySet[Any], column: str) -> Coalesce:
    total = rows.filter(tally=OuterRef("tally")).values("tally").annotate(total=Sum(column)).values("total")
    return Coalesce(Subquery(total), 0, output_field=BigIntegerField())
