from billing.models.bills import Bill, BillLine, BillPdf, Holdup, Kind, Rating

__all__ = ["Bill", "BillLine", "BillPdf", "Holdup", "Kind", "Rating"]
