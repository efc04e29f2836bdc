from circuits.models.inventory import Circuit, OneTimeItem, Waiver
from circuits.models.requests import Order, Outage

__all__ = ["Circuit", "OneTimeItem", "Order", "Outage", "Waiver"]
