from django.core.serializers.json import DjangoJSONEncoder
from django.db import models

from customers.models import User


class ParallelRun(models.Model):
    """The old system's bills that one person last uploaded. No bill or balance depends on it."""

    user = models.OneToOneField(User, models.CASCADE, related_name="+")
    name = models.CharField("file", max_length=200)
    uploaded_at = models.DateTimeField()
    # Read this with `OldBills.from_json`.
    old_bills = models.JSONField(encoder=DjangoJSONEncoder)

    def __str__(self) -> str:
        return self.name
