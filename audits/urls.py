from django.urls import path

from audits.views import cases, downloads, review

urlpatterns = [
    path("cases/", cases.case_list, name="cases"),
    path("cases/<int:pk>/", cases.case_page, name="case"),
    path("cases/<int:pk>/record/", downloads.record_download, name="case-record"),
    path("cases/<int:pk>/documents/<int:document>/", downloads.document_download, name="case-document"),
    path("cases/<int:pk>/<slug:name>/", cases.move_page, name="case-move"),
    path("review/", review.flag_list, name="flags"),
    path("review/<int:pk>/", review.review_page, name="factor-review"),
    path("review/<int:pk>/<slug:factor>/<slug:direction>/<slug:name>/", cases.opening_page, name="open-case"),
]
