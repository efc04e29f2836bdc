from tariffs.models.companies import ClosedDay, Company
from tariffs.models.network import AreaCode, BillingPercentage, Office
from tariffs.models.rates import Rate
from tariffs.models.rule_sets import RuleSet

__all__ = ["AreaCode", "BillingPercentage", "ClosedDay", "Company", "Office", "Rate", "RuleSet"]
