from django.urls import include, path

from billing.disputes import views as disputes
from billing.ledger import views as ledger
from billing.outlook import views as outlook
from billing.reports import views as reports
from billing.review import views as review
from billing.services import views as services
from billing.views import bills, filing_preview, lines, rulings

_of_a_bill = [
    path("", bills.bill_page, name="bill"),
    path("bill.pdf", bills.bill_pdf, name="bill-pdf"),
    path("lines.<slug:kind>", bills.bill_lines, name="bill-lines"),
    path("dispute-sheet.xlsx", disputes.dispute_sheet, name="dispute-sheet"),
    path("lines/<int:position>/", lines.line_page, name="bill-line"),
    path("audit.xlsx", bills.bill_workbook, name="bill-workbook"),
    path("lines/<int:position>/calls.csv", lines.line_calls, name="line-calls"),
    path("lines/<int:position>/dispute/", disputes.dispute_line_page, name="dispute-line"),
]
_of_an_account = [
    path("statement/", reports.statement_page, name="statement"),
    path("unbilled/", outlook.unbilled_page, name="account-unbilled"),
    path("adjust/", ledger.adjustment_page, name="adjust"),
    path("pay-out/", ledger.payout_page, name="pay-out"),
    path("deposit/", ledger.deposit_page, name="deposit"),
    path("deposit/return/", ledger.deposit_return_page, name="return-deposit"),
    path("notice/", ledger.collection_page, name="collection-notice"),
    path("bill-day/", ledger.bill_day_page, name="bill-day"),
    path("close/", ledger.closing_page, name="close-account"),
]

urlpatterns = [
    path("bills/", bills.bill_list, name="bills"),
    path("bills/drafts/", review.draft_list, name="drafts"),
    path("bills/drafts/<int:pk>/", review.draft_page, name="draft"),
    path("bills/drafts/<int:pk>/approve/", review.approve, name="approve-draft"),
    path("bills/unbilled/", outlook.unbilled_list, name="unbilled"),
    path("look-ahead/", outlook.outlook_page, name="outlook"),
    path("bills/<int:pk>/", include(_of_a_bill)),
    path("billing-accounts/<int:pk>/", include(_of_an_account)),
    path("circuits/<int:pk>/", services.circuit_page, name="circuit"),
    path("circuits/<int:pk>/outage/", services.outage_page, name="report-outage"),
    path("circuits/<int:pk>/disconnect/", services.disconnection_page, name="disconnect-circuit"),
    path("circuits/outages/<int:pk>/", services.confirmation_page, name="confirm-outage"),
    path("circuits/orders/new/", services.order_page, name="order-circuit"),
    path("circuits/orders/<int:pk>/", services.completion_page, name="complete-order"),
    path("circuits/orders/<int:pk>/decline/", services.decline_page, name="decline-order"),
    path("disputes/", disputes.dispute_list, name="disputes"),
    path("disputes/spreadsheet/", disputes.spreadsheet_page, name="dispute-spreadsheet"),
    path("disputes/<int:pk>/", disputes.dispute_page, name="dispute"),
    path("disputes/<int:pk>/question/", disputes.question_page, name="dispute-question"),
    path("disputes/<int:pk>/resolve/", disputes.resolution_page, name="resolve-dispute"),
    path("receivables/", reports.ageing_page, name="ageing"),
    path("receivables/collected/", reports.collected_page, name="collected"),
    path("receivables/journal/", reports.journal_page, name="journal"),
    path("receivables/refund/", ledger.refund_page, name="refund"),
    path("receivables/requests/<int:pk>/", ledger.decision_page, name="adjustment-request"),
    path("receivables/entries/<int:pk>/reverse/", ledger.reversal_page, name="reverse-entry"),
    path("receivables/notices/<int:pk>/", ledger.mailing_page, name="certified-mail"),
    path("factors/rulings/<int:pk>/end/", rulings.end_ruling_page, name="end-ruling"),
    path("factors/preview/", filing_preview.filing_preview, name="filing-preview"),
]
