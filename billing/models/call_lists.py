from django.db import models

from billing.models.bills import BillLine
from common.models import StoredFile


class CallList(models.Model):
    """The calls behind a line, when they are too many to gather while a visitor waits."""

    line = models.OneToOneField(BillLine, models.PROTECT, related_name="call_list")
    # None until a worker has made it.
    file = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return f"Calls behind {self.line}"

    @staticmethod
    def claim_name(pk: int) -> str:
        return f"call-list:{pk}"
