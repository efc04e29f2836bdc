from customers.models.accounts import Account, AccountRecord, BillDayChange, Carrier, CicAssignment, Route
from customers.models.people import CarrierRole, Invitation, Role, StaffRole, User

__all__ = [
    "Account",
    "AccountRecord",
    "BillDayChange",
    "Carrier",
    "CarrierRole",
    "CicAssignment",
    "Invitation",
    "Role",
    "Route",
    "StaffRole",
    "User",
]
