from customers.models.accounts import (
    Account,
    AccountRecord,
    AccountVersion,
    BillDayChange,
    Carrier,
    CicAssignment,
    Route,
    RouteVersion,
)
from customers.models.notice_contacts import NoticeContact
from customers.models.people import CarrierRole, HiddenAccount, Invitation, Role, StaffRole, User

__all__ = [
    "Account",
    "AccountRecord",
    "AccountVersion",
    "BillDayChange",
    "Carrier",
    "CarrierRole",
    "CicAssignment",
    "HiddenAccount",
    "Invitation",
    "NoticeContact",
    "Role",
    "Route",
    "RouteVersion",
    "StaffRole",
    "User",
]
