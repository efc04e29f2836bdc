from circuits.models.assignments import ServiceAssignment
from circuits.models.assumed import AssumedOutage, AssumedUsage, AssumedUsageVersion
from circuits.models.inventory import Circuit, CircuitVersion, OneTimeItem, Waiver
from circuits.models.notices import Discontinuance, LayoutReport, ServiceNotice, ServiceNoticeLetter
from circuits.models.requests import Order, Outage, OutageClaim
from circuits.models.usage_plans import UsagePlan, UsagePlanVersion

__all__ = [
    "AssumedOutage",
    "AssumedUsage",
    "AssumedUsageVersion",
    "Circuit",
    "CircuitVersion",
    "Discontinuance",
    "LayoutReport",
    "OneTimeItem",
    "Order",
    "Outage",
    "OutageClaim",
    "ServiceAssignment",
    "ServiceNotice",
    "ServiceNoticeLetter",
    "UsagePlan",
    "UsagePlanVersion",
    "Waiver",
]
