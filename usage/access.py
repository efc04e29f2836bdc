"""Which call files a member of staff may reach."""

from django.db.models import Exists, OuterRef, Q, QuerySet

from circuits.models import Circuit
from customers.access import companies_for, holds_everywhere
from customers.models import Role, User
from tariffs.data_usage import OFFERS
from tariffs.models import Company
from tariffs.ownership import offices_ever_of
from usage.models import DailyUsage, Dismissal, DismissedCalls, Import, LeftOutCalls, Switch
from usage.models.sums import DailyUsageQuerySet
from usage.own_offices import at_listed_offices_of, shared_offices
from usage.shared_switches import ocns_by_switch


def switches_for(user: User, role: int = Role.VIEWER) -> QuerySet[Switch]:
    switches = Switch.objects.select_related("end_office")
    if holds_everywhere(user, role):
        return switches
    return switches.filter(end_office__in=offices_ever_of(companies_for(user, role)))


def shared_with_others(user: User, role: int) -> set[int]:
    """The switches that carry the calls of a company at which the person lacks the role."""
    if holds_everywhere(user, role):
        return set()
    others = set(_other_companies(user, role).values_list("ocn", flat=True))
    if not others:
        return set()
    return {pk for pk, ocns in ocns_by_switch().items() if ocns & others}


def imports_for(user: User, role: int = Role.VIEWER) -> QuerySet[Import]:
    """The files in which the person has a share. Show its figures through `usage.shares`.

    A file with no switch and of no one company may hold any company's calls, so only staff of every company see it.
    """
    imports = Import.objects.select_related("switch", "tally__reading")
    if holds_everywhere(user, role):
        return imports
    has_own_calls = Q(confined_to=None, switch__isnull=False) & _has_calls(
        at_listed_offices_of(companies_for(user, role))
    )
    return imports.filter(_sent_by(user, role) | has_own_calls)


def whole_imports_for(user: User, role: int = Role.VIEWER) -> QuerySet[Import]:
    """The files at whose every company the person holds the role, and so may read as they were sent."""
    return imports_for(user, role).filter(~holds_others_calls(user, role))


def withdrawable_by(user: User, role: int = Role.BILLING) -> QuerySet[Import]:
    """A company may also take back its own upload, which bills for no other company whatever it holds."""
    is_own_upload = Q(confined_to__in=companies_for(user, role))
    return imports_for(user, role).filter(is_own_upload | ~holds_others_calls(user, role))


def holds_others_calls(user: User, role: int = Role.VIEWER) -> Q:
    """Filters files for those that hold, or may hold, calls of a company at which the person lacks the role."""
    others = _other_companies(user, role)
    if holds_everywhere(user, role) or not _may_have_calls(others):
        return Q(pk__in=[])
    left_out = LeftOutCalls.objects.filter(tally=OuterRef("tally"))
    has_left_out = Q(tally__duplicates__isnull=False) | Q(tally__dismissed_lines__isnull=False)
    # A row that names no company's office could be that of any company on the switch.
    on_shared_switch = Q(confined_to=None, switch__in=shared_with_others(user, role))
    has_unknown_rows = (
        Q(tally=None)
        | Q(tally__reading__rejected__gt=0)
        | _has_calls(~at_listed_offices_of(Company.objects.all()))
    )
    return (
        (has_left_out & ~Exists(left_out))
        | (on_shared_switch & has_unknown_rows)
        | _has_calls(at_listed_offices_of(others))
    )


def usage_for(user: User, role: int = Role.VIEWER) -> DailyUsageQuerySet:
    usage = DailyUsage.objects.current()
    if holds_everywhere(user, role):
        return usage
    return usage.filter(own_share(user, role))


def own_share(user: User, role: int = Role.VIEWER) -> Q:
    """Calls at the person's offices, and those in their companies' files that are no other company's to bill.

    It filters `DailyUsage` or `LeftOutCalls`.
    """
    companies = companies_for(user, role)
    sent = Q(tally__latest_of__in=Import.objects.filter(_sent_by(user, role)))
    unowned = sent & ~at_listed_offices_of(_other_companies(user, role))
    return at_listed_offices_of(companies) | Q(tally__latest_of__confined_to__in=companies) | unowned


def dismissable_by(user: User) -> DailyUsageQuerySet:
    """Calls at no company's office could be those of any company in their file."""
    usage = usage_for(user, Role.BILLING)
    if holds_everywhere(user, Role.BILLING):
        return usage
    own = at_listed_offices_of(companies_for(user, Role.BILLING))
    return usage.filter(own | Q(tally__latest_of__in=withdrawable_by(user)))


def dismissals_for(user: User, role: int = Role.VIEWER) -> QuerySet[Dismissal]:
    """Those at the person's companies, and those that are wholly in files that are wholly theirs."""
    if holds_everywhere(user, role):
        return Dismissal.objects.all()
    in_other_files = DismissedCalls.objects.exclude(source__in=withdrawable_by(user, role))
    return Dismissal.objects.filter(
        Q(company__in=companies_for(user, role)) | ~Q(pk__in=in_other_files.values("dismissal"))
    )


def _sent_by(user: User, role: int) -> Q:
    """The files that the person's companies uploaded, or that their switches sent."""
    companies = companies_for(user, role)
    from_own_switch = Q(switch__in=list(switches_for(user, role).values_list("pk", flat=True)))
    for shared in shared_offices(companies):
        # Once an office changes hands, its switch's files are not those of the side that has no days in them.
        others_calls = DailyUsage.objects.filter(tally=OuterRef("tally")).exclude(shared.own_days)
        from_own_switch &= ~Q(Exists(others_calls), switch__end_office=shared.office)
    return Q(confined_to__in=companies) | from_own_switch


def _has_calls(where: Q) -> Q:
    summed = DailyUsage.objects.filter(where, tally=OuterRef("tally"))
    left_out = LeftOutCalls.objects.filter(where, tally=OuterRef("tally"))
    return Q(Exists(summed)) | Q(Exists(left_out))


def _may_have_calls(companies: QuerySet[Company]) -> bool:
    offices = offices_ever_of(companies).order_by().values("pk")
    circuits = (
        Circuit.objects.filter(account__company__in=companies, service__in=OFFERS).order_by().values("pk")
    )
    return offices.union(circuits).exists()


def _other_companies(user: User, role: int) -> QuerySet[Company]:
    return Company.objects.exclude(pk__in=companies_for(user, role))
