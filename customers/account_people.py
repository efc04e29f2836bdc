"""Which of a carrier's people see each account. Nobody can let a person see more than they answer for."""

from collections.abc import Collection, Iterable

from django.db import transaction
from django.db.models import Exists, F, OuterRef, QuerySet

from common.activity import record
from common.errors import Refusal
from common.locks import hold_lock
from common.row_cache import rows_with
from customers.access import accounts_for
from customers.models import Account, Carrier, HiddenAccount, Role, User
from tariffs.ownership import company_ocns

# The lock that is held while an account is opened, so that a person who joins meanwhile is not missed.
_LOCK = "set-up"


def awaiting_answer() -> QuerySet[HiddenAccount]:
    return HiddenAccount.objects.filter(is_decided=False, user__carrier=F("account__carrier"))


def hide_new_account(account: Account) -> list[User]:
    """Hides it from those whom its company has not let see all its other accounts for the carrier, and returns them."""
    people = list(rows_with(User, carrier=account.carrier))
    if not people or len(company_ocns()) < 2:
        return []
    siblings = account.carrier.accounts.filter(company=account.company_id).exclude(pk=account.pk)
    if siblings.exists():
        hidden = HiddenAccount.objects.filter(account__in=siblings).values_list("user", flat=True)
        people = [person for person in people if person.pk in hidden]
    HiddenAccount.objects.bulk_create(HiddenAccount(account=account, user=person) for person in people)
    return people


def seen_beyond(manager: User) -> Exists:
    """For a query of carriers' people: whether one sees an account that the manager does not answer for."""
    others = Account.objects.exclude(pk__in=accounts_for(manager, Role.ADMINISTRATOR).values("pk"))
    hidden = HiddenAccount.objects.filter(account=OuterRef("pk"), user=OuterRef(OuterRef("pk")))
    return Exists(others.filter(~Exists(hidden), carrier=OuterRef("carrier")))


def limit_invitation(person: User, carrier: Carrier, role: int, *, inviter: User) -> None:
    """Call it inside the invitation's transaction, before the person is given the role."""
    hold_lock(_LOCK)
    own = accounts_for(inviter, Role.ADMINISTRATOR).filter(carrier=carrier)
    if person.carrier_id != carrier.pk:
        person.hidden_accounts.filter(is_decided=False).delete()
        others = carrier.accounts.exclude(pk__in=own.values("pk"))
        rows = [HiddenAccount(account=account, user=person) for account in others]
        HiddenAccount.objects.bulk_create(rows, ignore_conflicts=True)
    elif role != person.carrier_role and User.objects.filter(seen_beyond(inviter), pk=person.pk).exists():
        raise Refusal(
            f"{person.email} also sees accounts that you do not manage, so you cannot change their role. "
            f"Invite them as {person.get_carrier_role_display().lower()}."
        )
    if inviter.carrier_id:
        return
    hidden = person.hidden_accounts.filter(account__in=own)
    # Renewing an invitation does not undo a choice among the company's accounts.
    if hidden.count() < own.count():
        hidden = hidden.filter(is_decided=False)
    for row in hidden.select_related("account__company"):
        record("Let a person see an account", row.account, person.email)
        row.delete()


@transaction.atomic
def choose_people(account: Account, *, among: Iterable[User], seeing: Collection[User]) -> None:
    """Decides for each person `among` those who were asked about. Anyone else is left as they are."""
    hold_lock(_LOCK)
    hidden = {row.user_id: row for row in account.hidden_from.all()}
    for person in among:
        row = hidden.get(person.pk)
        if person in seeing:
            if row:
                row.delete()
                record("Let a person see an account", account, person.email)
        elif row is None or not row.is_decided:
            account.hidden_from.update_or_create(user=person, defaults={"is_decided": True})
            record("Hid an account from a person", account, person.email)
