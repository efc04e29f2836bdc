from circuits.models.assignments import ServiceAssignment
from circuits.models.inventory import Circuit, CircuitVersion, OneTimeItem, Waiver
from circuits.models.notices import Discontinuance, LayoutReport, ServiceNotice, ServiceNoticeLetter
from circuits.models.requests import Order, Outage

__all__ = [
    "Circuit",
    "CircuitVersion",
    "Discontinuance",
    "LayoutReport",
    "OneTimeItem",
    "Order",
    "Outage",
    "ServiceAssignment",
    "ServiceNotice",
    "ServiceNoticeLetter",
    "Waiver",
]
