"""Which call files a member of staff may reach."""

from django.db.models import Q, QuerySet

from customers.access import companies_for, holds_everywhere
from customers.models import Role, User
from tariffs.models import Office
from usage.models import DailyUsage, Import, Switch
from usage.models.sums import DailyUsageQuerySet


def switches_for(user: User, role: int = Role.VIEWER) -> QuerySet[Switch]:
    switches = Switch.objects.select_related("end_office")
    if holds_everywhere(user, role):
        return switches
    return switches.filter(end_office__ocn__in=companies_for(user, role).values("ocn"))


def imports_for(user: User, role: int = Role.VIEWER) -> QuerySet[Import]:
    """A file of no one company may hold any company's calls, so only staff of every company see it."""
    imports = Import.objects.select_related("switch", "tally__reading")
    if holds_everywhere(user, role):
        return imports
    return imports.filter(
        Q(confined_to__in=companies_for(user, role)) | Q(switch__in=switches_for(user, role))
    )


def usage_for(user: User) -> DailyUsageQuerySet:
    usage = DailyUsage.objects.current()
    if holds_everywhere(user, Role.VIEWER):
        return usage
    offices = Office.objects.filter(ocn__in=companies_for(user).values("ocn")).values("clli")
    own_files = Q(tally__latest_of__in=imports_for(user), account=None)
    return usage.filter(Q(end_office__in=offices) | own_files)
