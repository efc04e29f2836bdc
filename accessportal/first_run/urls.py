from django.urls import path

from accessportal.first_run import calls, carriers, checklist, company, draft, offices
from accessportal.setup.blank_workbook import workbook_download

urlpatterns = [
    path("first-run/", company.new_company_page, name="first-run"),
    path("first-run/<int:pk>/company/", company.company_page, name="first-run-company"),
    path("first-run/<int:pk>/offices/", offices.offices_page, name="first-run-offices"),
    path("first-run/<int:pk>/carriers/", carriers.carriers_page, name="first-run-carriers"),
    path("first-run/<int:pk>/calls/", calls.calls_page, name="first-run-calls"),
    path("first-run/<int:pk>/draft/", draft.draft_page, name="first-run-draft"),
    path("first-run/accounts/<int:pk>/send/", draft.send_for_approval, name="first-run-send"),
    path("go-live/", checklist.checklist_page, name="go-live"),
    path("workbook/", workbook_download, name="setup-workbook"),
]
