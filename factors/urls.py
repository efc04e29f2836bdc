from django.urls import path

from factors.views import filing, reports

urlpatterns = [
    path("factors/", reports.report_list, name="reports"),
    path("factors/file/", filing.file_factors, name="file-factors"),
    path("factors/filings/<int:pk>/", reports.filing_page, name="filing"),
    path("factors/papers/<int:pk>/", reports.paper_download, name="filing-paper"),
    path("billing-accounts/<int:pk>/pvut/", filing.pvut_page, name="set-pvut"),
]
