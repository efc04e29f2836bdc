from django.urls import path

from correspondence import letter_views, print_views, views
from correspondence.mass_calling import views as mass_calling

urlpatterns = [
    path("letters/", views.notice_list, name="notices"),
    path("letters/<int:pk>/", views.notice_download, name="notice"),
    path("letters/<int:pk>/delivery/", letter_views.notice_page, name="notice-page"),
    path("letters/<int:pk>/certified-mail/", letter_views.certified_mail_page, name="notice-mailing"),
    path("letters/write/<int:pk>/", letter_views.account_letter_page, name="write-letter"),
    path("letters/mass-calling/", mass_calling.notice_list, name="mass-calling"),
    path("letters/mass-calling/new/", mass_calling.sending_page, name="send-mass-calling"),
    path("letters/mass-calling/<int:pk>/", mass_calling.notice_page, name="mass-calling-notice"),
    path("letters/mass-calling/<int:pk>/amend/", mass_calling.amendment_page, name="amend-mass-calling"),
    path(
        "letters/mass-calling/<int:pk>/withdraw/", mass_calling.withdrawal_page, name="withdraw-mass-calling"
    ),
    path("letters/mass-calling/<int:pk>/answer/", mass_calling.answer_page, name="answer-mass-calling"),
    path("print-files/", print_views.print_file_list, name="print-files"),
    path("print-files/<int:pk>/", print_views.print_file_page, name="print-file"),
    path("print-files/<int:pk>/print.pdf", print_views.print_file_download, name="print-file-pdf"),
    path("print-files/<int:pk>/mailed/", print_views.mailed_page, name="print-file-mailed"),
    path("threads/<int:pk>/letter/", letter_views.thread_letter_page, name="thread-letter"),
    path("threads/<int:pk>/message/", views.message_page, name="message"),
    path("attachments/<int:pk>/", views.enclosure_download, name="enclosure"),
]
