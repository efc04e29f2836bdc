from datetime import date

from django.db import models

from common.dates import ONE_DAY
from customers.models.accounts import AccountRecord, Route


class RouteRow(AccountRecord):
    """A setup row that says something of one route, for a run of days. A subclass adds its `account`."""

    route = models.ForeignKey(Route, models.PROTECT, editable=False, related_name="%(class)s_rows")
    # As its file gives it. Bills use the route's own spelling.
    trunk_group = models.CharField(max_length=40)
    first_day = models.DateField()
    last_day = models.DateField(null=True, blank=True)

    class Meta:
        abstract = True

    @property
    def span(self) -> tuple[date, date]:
        """Its days on which the account is open and has the route. With none, the last is before the first."""
        route = self.route
        first_day = max(self.first_day, self.account.opened, route.taken_over or date.min)
        last_day = min(self.last_day or date.max, self.account.closed or date.max)
        if route.assigned_away:
            last_day = min(last_day, route.assigned_away - ONE_DAY)
        return first_day, last_day

    def covers(self, day: date) -> bool:
        first_day, last_day = self.span
        return first_day <= day <= last_day

    def clashes_with(self, other: "RouteRow") -> bool:
        """Whether one route cannot have both."""
        return self.first_day <= (other.last_day or date.max) and other.first_day <= (
            self.last_day or date.max
        )
