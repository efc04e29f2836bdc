from django.urls import path

from circuits import views

urlpatterns = [
    path("circuits/", views.circuit_list, name="circuits"),
    path("circuits/orders/", views.order_list, name="orders"),
    path("circuits/services/", views.service_list, name="services"),
]
