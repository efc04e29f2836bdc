from customers.models.accounts import Account, AccountRecord, Carrier, CicAssignment, Route
from customers.models.people import CarrierRole, Invitation, Role, StaffRole, User

__all__ = [
    "Account",
    "AccountRecord",
    "Carrier",
    "CarrierRole",
    "CicAssignment",
    "Invitation",
    "Role",
    "Route",
    "StaffRole",
    "User",
]
