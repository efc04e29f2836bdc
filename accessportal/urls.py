from django.urls import include, path

import accessportal.celery  # noqa: F401  Pages queue tasks, which needs the configured app.
from accessportal.api import token_pages
from accessportal.failures import views as failures
from accessportal.home.views import home
from accessportal.setup import preview_views, version_views
from accessportal.setup import views as setup
from accessportal.views import accounts, health, operations, search

urlpatterns = [
    path("", home, name="home"),
    path("search/", search.search, name="search"),
    path("runs/start/", operations.start_run, name="start-run"),
    path("accounts/", include("allauth.urls")),
    path("billing-accounts/", accounts.account_list, name="accounts"),
    path("billing-accounts/<int:pk>/", accounts.account_page, name="account"),
    path("health/", health.health, name="health"),
    path("api/v1/", include("accessportal.api.urls")),
    path("tokens/", token_pages.token_list, name="tokens"),
    path("tokens/new/", token_pages.new_token_page, name="new-token"),
    path("tokens/<int:pk>/revoke/", token_pages.revoke_page, name="revoke-token"),
    path("runs/steps/<int:pk>/retry/", operations.retry_failed_step, name="retry-step"),
    path("runs/steps/<int:pk>/dismiss/", operations.dismiss_failed_step, name="dismiss-step"),
    path("runs/", operations.run_list, name="runs"),
    path("runs/<int:pk>/", operations.run_page, name="run"),
    path("failures/", failures.failure_list, name="failures"),
    path("failures/<int:pk>/", failures.failure_page, name="failure"),
    path("activity/", operations.activity_list, name="activity"),
    path("setup/", setup.setup_index, name="setup"),
    path("setup/", include("accessportal.first_run.urls")),
    path("setup/upload/", setup.setup_upload, name="setup-upload"),
    path("setup/previews/<int:pk>/", preview_views.setup_preview, name="setup-preview"),
    path("setup/<slug:name>/", setup.setup_list, name="setup-list"),
    path("setup/<slug:name>/add/", setup.setup_edit, name="setup-add"),
    path("setup/<slug:name>/<int:pk>/", setup.setup_edit, name="setup-edit"),
    path("setup/<slug:name>/<int:pk>/remove/", setup.setup_remove, name="setup-remove"),
    path("setup/<slug:name>/<int:pk>/history/", version_views.setup_history, name="setup-history"),
    path(
        "setup/<slug:name>/<int:pk>/first/", version_views.correct_first_version, name="setup-first-version"
    ),
    path(
        "setup/<slug:name>/<int:pk>/versions/<int:version_pk>/",
        version_views.correct_version,
        name="setup-version",
    ),
    path(
        "setup/<slug:name>/<int:pk>/versions/<int:version_pk>/remove/",
        version_views.remove_version,
        name="setup-remove-version",
    ),
    path("", include("audits.urls")),
    path("", include("billing.urls")),
    path("", include("correspondence.urls")),
    path("", include("factors.urls")),
    path("", include("usage.urls")),
    path("", include("circuits.urls")),
    path("", include("customers.urls")),
]
