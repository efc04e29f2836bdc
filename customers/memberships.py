"""The roles that one person may see and manage."""

from dataclasses import dataclass

from django.db.models import QuerySet

from customers.access import companies_for, holds_everywhere
from customers.account_people import seen_beyond
from customers.models import Carrier, CarrierRole, Role, StaffRole, User
from customers.people import Grant


@dataclass(frozen=True)
class Membership:
    user: User
    grant: Grant

    @property
    def organization(self) -> str:
        holder = self.grant.carrier or self.grant.company
        return holder.name if holder else "Every company"

    @property
    def role(self) -> str:
        if self.grant.carrier:
            return str(CarrierRole(self.grant.role).label)
        return str(Role(self.grant.role).label)

    @property
    def status(self) -> str:
        return "Active" if self.user.has_usable_password() else "Invited"

    @property
    def tone(self) -> str:
        return "good" if self.user.has_usable_password() else "warn"

    @property
    def place(self) -> int:
        """The company's id, or 0 for no one company. It tells one person's roles apart in a URL."""
        return self.grant.company.pk if self.grant.company else 0


def manages_people(user: User) -> bool:
    return user.carrier_role == CarrierRole.ADMINISTRATOR or Role.ADMINISTRATOR in user.roles.values()


def managed_carriers(user: User) -> QuerySet[Carrier]:
    """Those for which the person may invite someone, who then sees only the accounts that they answer for."""
    if user.carrier_id:
        own_carrier = Carrier.objects.filter(pk=user.carrier_id)
        return own_carrier if user.carrier_role == CarrierRole.ADMINISTRATOR else own_carrier.none()
    if holds_everywhere(user, Role.ADMINISTRATOR):
        return Carrier.objects.all()
    own = companies_for(user, Role.ADMINISTRATOR)
    return Carrier.objects.filter(accounts__company__in=own).distinct()


def managed_memberships(user: User) -> list[Membership]:
    staff = StaffRole.objects.select_related("user", "company")
    if not holds_everywhere(user, Role.ADMINISTRATOR):
        staff = staff.filter(company__in=companies_for(user, Role.ADMINISTRATOR))
    carrier_users = User.objects.filter(carrier__in=managed_carriers(user)).select_related("carrier")
    # A role holds on every account that its person sees, so changing it takes someone who answers for them all.
    carrier_users = carrier_users.filter(~seen_beyond(user))
    memberships = []
    for staff_role in staff:
        memberships.append(Membership(staff_role.user, Grant(staff_role.role, company=staff_role.company)))
    for person in carrier_users:
        memberships.append(Membership(person, Grant(person.carrier_role or 0, carrier=person.carrier)))
    return sorted(memberships, key=lambda membership: (membership.organization, membership.user.name))
