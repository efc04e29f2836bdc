from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.utils import timezone

from customers.models import Carrier, User
from tariffs.models import Company


class ApiToken(models.Model):
    """Belongs to one carrier or one company. Only a hash of the secret is kept."""

    name = models.CharField(max_length=60, help_text="What will use it. The activity log shows this name.")
    carrier = models.ForeignKey(Carrier, models.PROTECT, null=True, related_name="+")
    company = models.ForeignKey(Company, models.PROTECT, null=True, related_name="+")
    may_write = models.BooleanField("may make changes", default=False)
    secret_hash = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField("created", default=timezone.now)
    created_by = models.CharField(max_length=254)
    # The token ends with this person's role. `created_by` would not do, since an address can change.
    creator = models.ForeignKey(User, models.PROTECT, null=True, related_name="api_tokens")
    revoked_at = models.DateTimeField("revoked", null=True)

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(carrier=None, company__isnull=False)
                | models.Q(company=None, carrier__isnull=False),
                name="token_has_one_owner",
            )
        ]

    def __str__(self) -> str:
        return f"API token {self.pk} ({self.name})"

    @property
    def owner(self) -> str:
        holder = self.carrier or self.company
        assert holder
        return holder.name

    @property
    def activity_scope(self) -> str:
        return self.company.ocn if self.company else ""


class RememberedWrite(models.Model):
    """The answer to a write, kept so that a repeat with the same key gets it again and does nothing."""

    token = models.ForeignKey(ApiToken, models.CASCADE, related_name="writes")
    key = models.CharField(max_length=200)
    request_digest = models.CharField(max_length=24)
    answer = models.JSONField(encoder=DjangoJSONEncoder)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["token", "key"], name="one_write_per_key")]

    def __str__(self) -> str:
        return self.key
