"""The data calls behind a rating's lines, counted again from the sums and plans that it kept."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import cached_property

from billing.models import BillLine, Kind, Rating
from billing.periods import Period
from billing.rating.basis import Basis
from billing.rating.data_calls import Counted, DataWorkings, count_data_calls
from billing.rating.data_pricing import cents_of, counted_behind, quantity_of
from billing.rating.transport import MissingSetup
from billing.rating.workings import Workings
from common.money import dollars
from usage.data_sums import data_sums, data_usage
from usage.models import DailyUsage
from usage.models.sums import DailyUsageQuerySet


class RatedDataCalls:
    def __init__(self, account_id: int, rating: Rating) -> None:
        self.account_id = account_id
        self.rating = rating

    @cached_property
    def counted(self) -> list[Counted]:
        basis = Basis.from_json(self.rating.basis)
        period = Period(basis.first_day, self.rating.period)
        sums = data_sums(data_usage(self.account_id, period.first_day, period.bill_date, basis.tallies))
        if not sums:
            return []
        return count_data_calls(sums, Workings.from_json(self.rating.workings).data or DataWorkings(), period)

    def sums_behind(self, lines: Sequence[BillLine]) -> DailyUsageQuerySet:
        ids = {one.calls.id for line in lines for one in counted_behind(line, self.counted)}
        return DailyUsage.objects.filter(pk__in=ids)

    def units_by_month(self, line: BillLine) -> Counter[date]:
        """In sixtieths, which makes seconds and prorated minutes whole."""
        months: Counter[date] = Counter()
        for one in counted_behind(line, self.counted):
            months[one.calls.day.replace(day=1)] += int(one.units * 60)
        return months

    def faults(self, lines: Sequence[BillLine]) -> Iterator[str]:
        """`lines` are all that the rating came to."""
        try:
            counted = self.counted
        except MissingSetup:
            yield f"the period to {self.rating.period} has data calls that were not rated."
            return
        for line in lines:
            if line.kind != Kind.DATA_USAGE:
                continue
            behind = counted_behind(line, counted)
            if not behind or quantity_of(behind) != line.quantity:
                yield f"“{line.title}” is not for the data calls that are stored."
            elif (cents := cents_of(behind, line.rate or Decimal(0))) != line.amount_cents:
                yield f"“{line.title}” should be {dollars(cents)}."
