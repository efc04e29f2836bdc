from django.urls import path

from correspondence import letter_views, print_views, views

urlpatterns = [
    path("letters/", views.notice_list, name="notices"),
    path("letters/<int:pk>/", views.notice_download, name="notice"),
    path("letters/<int:pk>/delivery/", letter_views.notice_page, name="notice-page"),
    path("letters/<int:pk>/certified-mail/", letter_views.certified_mail_page, name="notice-mailing"),
    path("letters/write/<int:pk>/", letter_views.account_letter_page, name="write-letter"),
    path("print-files/", print_views.print_file_list, name="print-files"),
    path("print-files/<int:pk>/", print_views.print_file_page, name="print-file"),
    path("print-files/<int:pk>/print.pdf", print_views.print_file_download, name="print-file-pdf"),
    path("print-files/<int:pk>/mailed/", print_views.mailed_page, name="print-file-mailed"),
    path("threads/<int:pk>/letter/", letter_views.thread_letter_page, name="thread-letter"),
    path("threads/<int:pk>/message/", views.message_page, name="message"),
    path("attachments/<int:pk>/", views.enclosure_download, name="enclosure"),
]
