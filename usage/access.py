"""Which call files a member of staff may reach."""

from django.db.models import Exists, OuterRef, Q, QuerySet

from customers.access import companies_for, holds_everywhere
from customers.models import Role, User
from tariffs.ownership import offices_ever_of
from usage.models import DailyUsage, Dismissal, DismissedCalls, Import, Switch
from usage.models.sums import DailyUsageQuerySet
from usage.own_offices import at_offices_of, shared_offices


def switches_for(user: User, role: int = Role.VIEWER) -> QuerySet[Switch]:
    switches = Switch.objects.select_related("end_office")
    if holds_everywhere(user, role):
        return switches
    return switches.filter(end_office__in=offices_ever_of(companies_for(user, role)))


def imports_for(user: User, role: int = Role.VIEWER) -> QuerySet[Import]:
    """A file of no one company may hold any company's calls, so only staff of every company see it."""
    imports = Import.objects.select_related("switch", "tally__reading")
    if holds_everywhere(user, role):
        return imports
    companies = companies_for(user, role)
    from_own_switch = Q(switch__in=switches_for(user, role))
    for shared in shared_offices(companies):
        # Once an office changes hands, neither side sees a file that has calls of the other's days.
        others_calls = DailyUsage.objects.filter(tally=OuterRef("tally")).exclude(shared.own_days)
        from_own_switch &= ~Q(Exists(others_calls), switch__end_office=shared.office)
    return imports.filter(Q(confined_to__in=companies) | from_own_switch)


def usage_for(user: User, role: int = Role.VIEWER) -> DailyUsageQuerySet:
    usage = DailyUsage.objects.current()
    if holds_everywhere(user, role):
        return usage
    own_files = Q(tally__latest_of__in=imports_for(user, role), account=None)
    return usage.filter(at_offices_of(companies_for(user, role)) | own_files)


def dismissals_for(user: User, role: int = Role.VIEWER) -> QuerySet[Dismissal]:
    """Those at the person's companies, and those that are wholly in files that the person may reach."""
    if holds_everywhere(user, role):
        return Dismissal.objects.all()
    in_other_files = DismissedCalls.objects.exclude(source__in=imports_for(user, role))
    return Dismissal.objects.filter(
        Q(company__in=companies_for(user, role)) | ~Q(pk__in=in_other_files.values("dismissal"))
    )
