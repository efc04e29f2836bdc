from django.urls import path

from factors.views import board, filing, grid, reports, trunk_groups, withdrawal

urlpatterns = [
    path("factors/", reports.report_list, name="reports"),
    path("factors/file/", filing.file_factors, name="file-factors"),
    path("factors/file/spreadsheet/", filing.spreadsheet_page, name="file-spreadsheet"),
    path("factors/file/trunk-group/", trunk_groups.trunk_group_piu_page, name="file-trunk-group"),
    path("factors/file/draft/", grid.autosave, name="file-autosave"),
    path("factors/file/discard/", grid.discard_page, name="file-discard"),
    path("factors/board/", board.board_page, name="filing-board"),
    path("factors/board/remind/", board.remind_page, name="filing-remind"),
    path("factors/rulings/", reports.ruling_list, name="rulings"),
    path("factors/reports/<int:pk>/accept/", filing.accept_page, name="accept-report"),
    path("factors/reports/<int:pk>/withdraw/", withdrawal.withdraw_page, name="withdraw-report"),
    path("billing-accounts/<int:pk>/paper-report/", filing.paper_report_page, name="paper-report"),
    path("factors/filings/<int:pk>/", reports.filing_page, name="filing"),
    path("factors/papers/<int:pk>/", reports.paper_download, name="filing-paper"),
    path("billing-accounts/<int:pk>/pvut/", filing.pvut_page, name="set-pvut"),
]
