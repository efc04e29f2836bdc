from django.urls import path

from billing.views import bills, filing_preview, rulings

urlpatterns = [
    path("bills/", bills.bill_list, name="bills"),
    path("bills/<int:pk>/", bills.bill_page, name="bill"),
    path("bills/<int:pk>/bill.pdf", bills.bill_pdf, name="bill-pdf"),
    path("bills/<int:pk>/lines.<slug:kind>", bills.bill_lines, name="bill-lines"),
    path("factors/rulings/<int:pk>/end/", rulings.end_ruling_page, name="end-ruling"),
    path("factors/preview/", filing_preview.filing_preview, name="filing-preview"),
]
