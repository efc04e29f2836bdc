from tariffs.models.companies import ClosedDay, Company, CompanyVersion, FormerOcn
from tariffs.models.definitions import DefinedCharge, DefinedService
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
    "DefinedCharge",
    "DefinedService",
    "FormerClli",
    "FormerOcn",
    "Office",
    "OfficeVersion",
    "Rate",
    "RuleSet",
]
