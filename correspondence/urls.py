from django.urls import path

from correspondence import views

urlpatterns = [
    path("letters/", views.notice_list, name="notices"),
    path("letters/<int:pk>/", views.notice_download, name="notice"),
    path("threads/<int:pk>/message/", views.message_page, name="message"),
    path("attachments/<int:pk>/", views.enclosure_download, name="enclosure"),
]
