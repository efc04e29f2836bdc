from billing.models.approvals import LimitUse, Referral
from billing.models.bills import Bill, BillLine, BillPdf, OpeningItem, Rating, VoidBill
from billing.models.call_lists import CallList
from billing.models.cash_receipts import CashReceipt, CashReceiptPart
from billing.models.closed_months import (
    ClosedBalance,
    ClosedJournalLine,
    ClosedMonth,
    ClosedOpenItem,
    ClosedUnbilled,
)
from billing.models.collection_notices import BlockingRequest, CollectionNotice
from billing.models.deliveries import BillDelivery
from billing.models.disputes import ClaimChange, Dispute, DisputedLine, UpheldPart
from billing.models.drafts import ExpiredCorrection, PendingBill, StimulationWarning, Unbilled
from billing.models.ledger import AdjustmentRequest, Deposit, LedgerCode, LedgerEntry, Payment, Posting
from billing.models.line_kinds import LINE_KINDS, Kind
from billing.models.parallel_runs import ParallelRun
from billing.models.receivables import LateChargeWaiver, OpenItem, OrderedRefund

__all__ = [
    "LINE_KINDS",
    "AdjustmentRequest",
    "Bill",
    "BillDelivery",
    "BillLine",
    "BillPdf",
    "BlockingRequest",
    "CallList",
    "CashReceipt",
    "CashReceiptPart",
    "ClaimChange",
    "ClosedBalance",
    "ClosedJournalLine",
    "ClosedMonth",
    "ClosedOpenItem",
    "ClosedUnbilled",
    "CollectionNotice",
    "Deposit",
    "Dispute",
    "DisputedLine",
    "ExpiredCorrection",
    "Kind",
    "LateChargeWaiver",
    "LedgerCode",
    "LedgerEntry",
    "LimitUse",
    "OpenItem",
    "OpeningItem",
    "OrderedRefund",
    "ParallelRun",
    "Payment",
    "PendingBill",
    "Posting",
    "Rating",
    "Referral",
    "StimulationWarning",
    "Unbilled",
    "UpheldPart",
    "VoidBill",
]
