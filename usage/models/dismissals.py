from django.db import models

from common.models import StoredFile
from tariffs.models import Company
from usage.models.imports import Import


class Dismissal(models.Model):
    """A decision that some held calls, or one accepted call, are not to be billed, whatever becomes of the setup."""

    # Why the calls were held, or which call was excluded, in words.
    cause = models.TextField()
    reason = models.TextField()
    # The company whose offices had the calls, if there is just one.
    company = models.ForeignKey(Company, models.SET_NULL, null=True, related_name="+")
    dismissed_by = models.CharField(max_length=254)
    dismissed_at = models.DateTimeField()
    restored_at = models.DateTimeField(null=True)
    # For an excluded call, the fields by which a copy of it is known in another file. Null for held calls.
    excluded_call = models.JSONField(null=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.cause

    @property
    def activity_scope(self) -> str:
        if self.company:
            return self.company.ocn
        scopes = {part.source.activity_scope for part in self.parts.all()}
        return scopes.pop() if len(scopes) == 1 else ""

    @property
    def other_activity_scopes(self) -> set[str]:
        """Calls of no one company concern every company in their files."""
        if self.company_id:
            return set()
        return {ocn for part in self.parts.all() for ocn in part.source.other_activity_scopes}


class DismissedCalls(models.Model):
    """One file's share of a dismissal."""

    dismissal = models.ForeignKey(Dismissal, models.PROTECT, related_name="parts")
    source = models.ForeignKey(Import, models.PROTECT, related_name="dismissed_calls")
    # Their line numbers. Fixing the setup can change a call's day, direction or end office, but not its line.
    lines = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    # The one line number, for an excluded call.
    line = models.PositiveBigIntegerField(null=True)
    calls = models.PositiveBigIntegerField()
    first_day = models.DateField()
    last_day = models.DateField()

    def __str__(self) -> str:
        return f"{self.calls} dismissed calls of {self.source}"
