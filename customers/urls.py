from django.urls import path

from customers import views
from customers.account_people_views import account_people_page
from customers.notice_contact_views import notice_contact_page

urlpatterns = [
    path("people/", views.people_list, name="people"),
    path("people/invite/<slug:side>/", views.invite_page, name="invite"),
    path("people/<int:pk>/<int:place>/", views.person_page, name="person"),
    path("people/<int:pk>/<int:place>/remove/", views.remove_page, name="remove-person"),
    path("billing-accounts/<int:pk>/people/", account_people_page, name="account-people"),
    path("billing-accounts/<int:pk>/certified-letters/", notice_contact_page, name="notice-contact"),
    path("invitations/<slug:token>/", views.accept_page, name="accept-invitation"),
]
