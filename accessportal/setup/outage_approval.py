"""Outage credits count toward the approval limit, so the setup pages must not be a way around it."""

from circuits.models import Discontinuance, OutageClaim
from common.errors import Refusal
from common.setup.report import Report
from customers.access import holds_at
from customers.models import Role, User


def check_outages_are_approved(user: User, report: Report) -> None:
    """Call it after a change to setup, in the same transaction."""
    for row in report.rows:
        if isinstance(row, OutageClaim) and not holds_at(user, row.account.company_id, Role.APPROVER):
            raise Refusal(
                "Only an approver can change outages under Setup. Report and confirm each one on its "
                "service's page, where it counts toward your approval limit."
            )
        if isinstance(row, Discontinuance) and not holds_at(user, row.account.company_id, Role.APPROVER):
            raise Refusal(
                "Only an approver can change temporary discontinuances under Setup. Use Letters, where any "
                "credit that you give back counts toward your approval limit."
            )
