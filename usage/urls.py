from django.urls import path

from usage.views import column_maps, dismissals, exclusions, imports, meet_point, reports

urlpatterns = [
    path("usage/files/", imports.import_list, name="imports"),
    path("usage/files/upload/", imports.upload_page, name="upload-calls"),
    path("usage/files/<int:pk>/", imports.import_page, name="import"),
    path("usage/files/<int:pk>/rejected.csv", imports.rejects_download, name="import-rejects"),
    path("usage/files/<int:pk>/original/", imports.original_download, name="import-original"),
    path("usage/files/<int:pk>/withdraw/", imports.withdraw_page, name="withdraw-import"),
    path("usage/files/<int:pk>/exclude/", exclusions.exclude_page, name="exclude-call"),
    path("usage/held/", reports.held_page, name="held-calls"),
    path("usage/held/dismiss/", dismissals.dismiss_page, name="dismiss-calls"),
    path("usage/held/dismissed/<int:pk>/restore/", dismissals.restore_page, name="restore-calls"),
    path("usage/unnumbered/", reports.unnumbered_page, name="unnumbered-calls"),
    path("usage/switches/", reports.coverage_page, name="coverage"),
    path("usage/switches/<int:pk>/sample/", column_maps.sample_page, name="map-sample"),
    path("usage/switches/<int:pk>/columns/", column_maps.mapping_page, name="map-columns"),
    path("billing-accounts/<int:pk>/meet-point-records/", meet_point.record_list, name="meet-point-records"),
    path(
        "billing-accounts/<int:pk>/meet-point-records/upload/",
        meet_point.upload_page,
        name="upload-meet-point-record",
    ),
    path("meet-point-records/<int:pk>/", meet_point.record_page, name="meet-point-record"),
    path("meet-point-records/<int:pk>/file/", meet_point.original, name="meet-point-original"),
    path("meet-point-records/<int:pk>/accept/", meet_point.accept_page, name="accept-meet-point-record"),
    path("meet-point-records/<int:pk>/decline/", meet_point.decline_page, name="decline-meet-point-record"),
    path("meet-point-records/<int:pk>/reopen/", meet_point.reopen_page, name="reopen-meet-point-record"),
    path(
        "meet-point-records/<int:pk>/withdraw/", meet_point.withdraw_page, name="withdraw-meet-point-record"
    ),
]
