from billing.models.bills import Bill, BillLine, BillPdf, Kind, Rating
from billing.models.call_lists import CallList
from billing.models.disputes import Dispute, DisputedLine
from billing.models.drafts import PendingBill, StimulationWarning, Unbilled
from billing.models.ledger import AdjustmentRequest, LedgerCode, LedgerEntry, Payment, Posting
from billing.models.receivables import CollectionNotice, OpenItem, OrderedRefund

__all__ = [
    "AdjustmentRequest",
    "Bill",
    "BillLine",
    "BillPdf",
    "CallList",
    "CollectionNotice",
    "Dispute",
    "DisputedLine",
    "Kind",
    "LedgerCode",
    "LedgerEntry",
    "OpenItem",
    "OrderedRefund",
    "Payment",
    "PendingBill",
    "Posting",
    "Rating",
    "StimulationWarning",
    "Unbilled",
]
