from tariffs.models.companies import ClosedDay, Company, CompanyVersion
from tariffs.models.network import (
    AreaCode,
    BillingPercentage,
    BillingPercentageVersion,
    FormerClli,
    Office,
    OfficeVersion,
)
from tariffs.models.rates import Rate
from tariffs.models.rule_sets import RuleSet

__all__ = [
    "AreaCode",
    "BillingPercentage",
    "BillingPercentageVersion",
    "ClosedDay",
    "Company",
    "CompanyVersion",
    "FormerClli",
    "Office",
    "OfficeVersion",
    "Rate",
    "RuleSet",
]
