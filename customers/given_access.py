"""The API tokens and open invitations that a person gave out, and that end with their role."""

from dataclasses import dataclass, field
from typing import Any

from customers.models import CarrierRole, Role, StaffRole, User
from tariffs.models import Company


@dataclass
class GivenAccess:
    tokens: list[Any] = field(default_factory=list)
    # Each of these is of someone who has not accepted their invitation.
    staff_roles: list[StaffRole] = field(default_factory=list)
    carrier_people: list[User] = field(default_factory=list)
    auditors: list[User] = field(default_factory=list)

    def facts(self) -> list[tuple[str, str]]:
        tokens = [f"{token.name}, for {token.owner}" for token in self.tokens]
        invitations = [str(staff_role) for staff_role in self.staff_roles]
        for person in self.carrier_people:
            invitations.append(
                f"{person} as {person.get_carrier_role_display().lower()} for {person.carrier}"
            )
        invitations += [f"{auditor} as an auditor" for auditor in self.auditors]
        listed = {"API tokens that end": tokens, "Invitations that end": invitations}
        return [(label, "\n".join(lines)) for label, lines in listed.items() if lines]


def access_ending(user: User, company: Company | None, *, new_role: int) -> GivenAccess:
    """What they could no longer give with that role, where 0 is none. A carrier's person has no company."""
    tokens = list(user.api_tokens.filter(revoked_at=None).select_related("carrier", "company"))
    invitees = [person for person in user.invitees.filter(is_active=True) if not person.has_usable_password()]
    carrier_people = [person for person in invitees if person.carrier_id]
    if user.carrier_id:
        if new_role >= CarrierRole.ADMINISTRATOR:
            return GivenAccess()
        return GivenAccess(tokens, carrier_people=carrier_people)

    before: dict[int | None, int] = dict(user.staff_roles.values_list("company", "role"))
    after = before | {company.pk if company else None: new_role}

    def loses(company_id: int | None, role: int = Role.ADMINISTRATOR) -> bool:
        held, kept = (max(roles.get(None, 0), roles.get(company_id, 0)) for roles in (before, after))
        return kept < role <= held

    ending = GivenAccess([token for token in tokens if loses(token.company_id)])
    for staff_role in user.given_roles.select_related("user", "company"):
        if not staff_role.user.has_usable_password() and loses(staff_role.company_id):
            ending.staff_roles.append(staff_role)
    for person in invitees:
        if person.carrier:
            companies = person.carrier.accounts.values_list("company", flat=True)
            if any(loses(company_id) for company_id in companies) or (not companies and loses(None)):
                ending.carrier_people.append(person)
        elif person.invitations.exists() and not person.staff_roles.exists():
            audited = person.guest_threads.values_list("account__company", flat=True)
            if any(loses(company_id, Role.BILLING) for company_id in audited):
                ending.auditors.append(person)
    return ending
