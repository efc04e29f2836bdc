from circuits.models.assignments import ServiceAssignment
from circuits.models.inventory import Circuit, CircuitVersion, OneTimeItem, Waiver
from circuits.models.requests import Order, Outage
from circuits.models.usage_plans import UsagePlan, UsagePlanVersion

__all__ = [
    "Circuit",
    "CircuitVersion",
    "OneTimeItem",
    "Order",
    "Outage",
    "ServiceAssignment",
    "UsagePlan",
    "UsagePlanVersion",
    "Waiver",
]
