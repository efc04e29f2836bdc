from billing.models.bills import Bill, BillLine, BillPdf, Holdup, Kind, Rating
from billing.models.disputes import Dispute, DisputedLine
from billing.models.ledger import AdjustmentRequest, LedgerCode, LedgerEntry, Payment, Posting
from billing.models.receivables import CollectionNotice, OpenItem, OrderedRefund

__all__ = [
    "AdjustmentRequest",
    "Bill",
    "BillLine",
    "BillPdf",
    "CollectionNotice",
    "Dispute",
    "DisputedLine",
    "Holdup",
    "Kind",
    "LedgerCode",
    "LedgerEntry",
    "OpenItem",
    "OrderedRefund",
    "Payment",
    "Posting",
    "Rating",
]
