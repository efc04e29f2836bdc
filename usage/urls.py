from django.urls import path

from usage.views import imports

urlpatterns = [
    path("usage/files/", imports.import_list, name="imports"),
    path("usage/files/<int:pk>/", imports.import_page, name="import"),
    path("usage/files/<int:pk>/rejected.csv", imports.rejects_download, name="import-rejects"),
]
