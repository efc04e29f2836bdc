"""Who may reach what. Every page and route starts its queries from one of these functions."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404

from customers.models import Account, CarrierRole, HiddenAccount, Role, User
from tariffs.models import Company

View = TypeVar("View", bound=Callable[..., Any])


class Request(HttpRequest):
    """A request that has passed the sign-in middleware."""

    user: User


def companies_for(user: User, role: int = Role.VIEWER) -> QuerySet[Company]:
    """The companies at which this person is staff, with at least the given role."""
    if holds_everywhere(user, role):
        return Company.objects.all()
    company_ids = [company_id for company_id, held in user.roles.items() if company_id and held >= role]
    return Company.objects.filter(pk__in=company_ids)


def holds_everywhere(user: User, role: int) -> bool:
    return user.roles.get(None, 0) >= role


def holds_anywhere(user: User, role: int) -> bool:
    return any(held >= role for held in user.roles.values())


def holds_at(user: User, company_id: int, role: int) -> bool:
    return holds_everywhere(user, role) or user.roles.get(company_id, 0) >= role


def accounts_for(user: User, role: int = Role.VIEWER) -> QuerySet[Account]:
    """A carrier's accounts that are not hidden from the person, or for staff those where they hold the role."""
    accounts = Account.objects.select_related("company__rules", "carrier")
    if user.carrier_id:
        return accounts.filter(carrier=user.carrier_id).exclude(pk__in=_hidden_from(user).values("account"))
    if holds_everywhere(user, role):
        return accounts
    return accounts.filter(company__in=companies_for(user, role))


def _hidden_from(user: User) -> QuerySet[HiddenAccount]:
    """A token sees what its creator sees or, if that person is not known, what is hidden from nobody."""
    person_id = user.pk or user.token_creator_id
    return HiddenAccount.objects.filter(user=person_id) if person_id else HiddenAccount.objects.all()


def listed_accounts(request: Request) -> QuerySet[Account]:
    """The accounts that a list covers: all that the person sees, or the one that `?account=` names."""
    accounts = accounts_for(request.user)
    chosen = request.GET.get("account", "")
    # A longer number could overflow the database's integers.
    if chosen.isascii() and chosen.isdigit() and len(chosen) < 18:
        return accounts.filter(pk=chosen)
    return accounts


def account_or_404(user: User, pk: int, role: int = Role.VIEWER) -> Account:
    return get_object_or_404(accounts_for(user, role), pk=pk)


def may_file(user: User) -> bool:
    return bool(user.carrier_id) and (user.carrier_role or 0) >= CarrierRole.FILER


def may_act_on(user: User, account: Account) -> bool:
    """Whether the person may change things on the account, for whichever side they are on."""
    if user.carrier_id:
        return may_file(user) and user.carrier_id == account.carrier_id
    return holds_at(user, account.company_id, Role.BILLING)


def guard(allowed: Callable[[User], bool]) -> Callable[[View], View]:
    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: Request, *args: Any, **kwargs: Any) -> Any:
            if not allowed(request.user):
                raise PermissionDenied
            return view(request, *args, **kwargs)

        return cast(View, guarded)

    return decorate


def staff_only(role: int = Role.VIEWER) -> Callable[[View], View]:
    """The view must still narrow its queries to the companies where the role is held."""
    return guard(lambda user: holds_anywhere(user, role))


def filers_only() -> Callable[[View], View]:
    return guard(may_file)


def either_side_acting() -> Callable[[View], View]:
    return guard(lambda user: may_file(user) or holds_anywhere(user, Role.BILLING))


def carrier_addresses(account: Account) -> list[str]:
    people = User.objects.filter(carrier=account.carrier_id, is_active=True)
    people = people.exclude(hidden_accounts__account=account)
    return list(people.values_list("email", flat=True))


def billing_addresses(account: Account) -> list[str]:
    """Who is told of its bills and letters: its own addresses, which need no sign-in, and the carrier's people."""
    addresses = [*account.billing_email.split(), *carrier_addresses(account)]
    # An address that is in both gets one message, under the spelling that signs in.
    return list({address.lower(): address for address in addresses}.values())


def staff_addresses(company: Company | None, role: int = Role.BILLING) -> list[str]:
    """Staff who hold the role at the company, or with no company those who hold it everywhere."""
    where = Q(staff_roles__company=None) | Q(staff_roles__company=company)
    people = User.objects.filter(where, staff_roles__role__gte=role, is_active=True)
    return list(people.values_list("email", flat=True).distinct())
