from django.urls import path

from circuits.notices import layout_views as layouts
from circuits.notices import service_notice_views as notices

urlpatterns = [
    path("letters/service/", notices.notice_list, name="service-notices"),
    path("letters/service/new/", notices.choice_page, name="choose-service-notice"),
    path("letters/service/new/<int:pk>/<slug:kind>/", notices.giving_page, name="give-service-notice"),
    path("letters/service/<int:pk>/", notices.notice_page, name="service-notice"),
    path("letters/service/<int:pk>/replace/", notices.replacement_page, name="replace-service-notice"),
    path("letters/service/<int:pk>/withdraw/", notices.withdrawal_page, name="withdraw-service-notice"),
    path("circuits/<int:pk>/layout-reports/", layouts.report_list, name="layout-reports"),
    path("circuits/<int:pk>/layout-reports/request/", layouts.request_page, name="request-layout-report"),
    path("circuits/<int:pk>/layout-reports/attach/", layouts.attachment_page, name="attach-layout-report"),
    path("circuits/layout-reports/<int:pk>/", layouts.report_download, name="layout-report"),
    path(
        "circuits/layout-reports/<int:pk>/withdraw/", layouts.withdrawal_page, name="withdraw-layout-report"
    ),
]
