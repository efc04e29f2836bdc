from functools import cached_property

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models
from django.utils import timezone

from customers.models.accounts import Account, Carrier
from tariffs.models import Company


class Role(models.IntegerChoices):
    """What a staff member may do. Each role includes the ones before it."""

    VIEWER = 1
    BILLING = 2
    APPROVER = 3
    ADMINISTRATOR = 4


class CarrierRole(models.IntegerChoices):
    VIEWER = 1
    FILER = 2
    ADMINISTRATOR = 3


class User(AbstractBaseUser):
    """A carrier user if `carrier` is set, and staff if they hold a role. Never both."""

    USERNAME_FIELD = EMAIL_FIELD = "email"

    email = models.EmailField(unique=True)
    name = models.CharField(max_length=150)
    is_active = models.BooleanField(default=True)
    carrier = models.ForeignKey(Carrier, models.PROTECT, null=True, blank=True, related_name="people")
    carrier_role = models.PositiveSmallIntegerField(choices=CarrierRole, null=True, blank=True)

    # Who let a carrier's person, or an auditor, in. Staff have this on each role.
    invited_by = models.ForeignKey("self", models.SET_NULL, null=True, blank=True, related_name="invitees")

    # For the unsaved user that stands for a carrier's API token: the person who made it, if that is known.
    token_creator_id: int | None = None

    objects = BaseUserManager["User"]()

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.email

    @cached_property
    def roles(self) -> dict[int | None, int]:
        """The staff role held at each company, by its id. None stands for every company."""
        if self.carrier_id:
            return {}
        return dict(self.staff_roles.values_list("company", "role"))

    @property
    def is_staff(self) -> bool:
        return bool(self.roles)


class StaffRole(models.Model):
    user = models.ForeignKey(User, models.CASCADE, related_name="staff_roles")
    company = models.ForeignKey(Company, models.PROTECT, null=True, blank=True, related_name="+")
    role = models.PositiveSmallIntegerField(choices=Role)
    invited_by = models.ForeignKey(User, models.SET_NULL, null=True, blank=True, related_name="given_roles")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["user", "company"], name="one_role_per_company"),
            models.UniqueConstraint(
                fields=["user"], condition=models.Q(company=None), name="one_role_overall"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.user} as {self.description}"

    @property
    def description(self) -> str:
        company = self.company.name if self.company else "every company"
        return f"{self.get_role_display().lower()} at {company}"

    @property
    def activity_scope(self) -> str:
        return self.company.ocn if self.company else ""


class Invitation(models.Model):
    """The only way in. The person and their access already exist; accepting sets their password."""

    user = models.ForeignKey(User, models.CASCADE, related_name="invitations")
    token_hash = models.CharField(max_length=64, unique=True)
    sent_at = models.DateTimeField(default=timezone.now)
    expires_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"Invitation for {self.user}"


class HiddenAccount(models.Model):
    """An account that one of its carrier's people does not see, and is sent nothing about."""

    account = models.ForeignKey(Account, models.CASCADE, related_name="hidden_from")
    user = models.ForeignKey(User, models.CASCADE, related_name="hidden_accounts")
    # False until the company's staff have said so. Once they have, only they can undo it.
    is_decided = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "account"], name="hidden_once")]

    def __str__(self) -> str:
        return f"{self.account} is hidden from {self.user}"
