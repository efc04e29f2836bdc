from billing.models.bills import Bill, BillLine, BillPdf, Holdup, Kind, Rating
from billing.models.ledger import LedgerEntry, Posting

__all__ = ["Bill", "BillLine", "BillPdf", "Holdup", "Kind", "LedgerEntry", "Posting", "Rating"]
