from django.urls import include, path

from circuits import assignment_carrier_views, assignment_views, views

urlpatterns = [
    path("", include("circuits.notices.urls")),
    path("circuits/", views.circuit_list, name="circuits"),
    path("circuits/orders/", views.order_list, name="orders"),
    path("circuits/services/", views.service_list, name="services"),
    path("accounts/<int:pk>/assignments/", assignment_views.assignment_list, name="assignments"),
    path("accounts/<int:pk>/assignments/new/", assignment_views.notice_page, name="new-assignment"),
    path("accounts/<int:pk>/assignments/sent/", assignment_carrier_views.sent_list, name="sent-assignments"),
    path(
        "accounts/<int:pk>/assignments/send/", assignment_carrier_views.sending_page, name="send-assignment"
    ),
    path(
        "accounts/assignments/<int:pk>/withdraw/",
        assignment_carrier_views.withdrawal_page,
        name="withdraw-assignment",
    ),
    path(
        "accounts/assignments/<int:pk>/acknowledge/",
        assignment_views.acknowledgment_page,
        name="acknowledge-assignment",
    ),
    path("accounts/assignments/<int:pk>/decline/", assignment_views.decline_page, name="decline-assignment"),
    path(
        "accounts/assignments/<int:pk>/cancel/", assignment_views.cancellation_page, name="cancel-assignment"
    ),
]
