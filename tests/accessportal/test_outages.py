"""Pages, the API and commands while Redis or a remote file store is down."""

import io
import os
import socket
import time
from datetime import timedelta
from typing import ClassVar

import pytest
from celery import Celery
from django.core.files.base import File
from django.core.files.storage import Storage
from django.core.management import CommandError
from django.urls import reverse
from django.utils import timezone

from accessportal.models import SetupPreview
from accessportal.setup.preview_progress import latest_step, note_progress
from billing.models import Bill
from common.files import clear_old_scratch, download, local_path, store_file
from common.storage import StoreFailure
from common.tasks import noting_unqueued, queue_after_commit
from tests.api.client import Caller
from tests.support import PASSWORD, bill_through, call, import_calls, run, signed_in, staff_user

pytestmark = pytest.mark.any_database


@pytest.fixture
def no_redis(settings, tmp_path):
    backend = "django.core.cache.backends.redis.RedisCache"
    settings.CACHES = {"default": {"BACKEND": backend, "LOCATION": f"unix://{tmp_path}/gone"}}


def test_without_redis_what_has_a_rate_limit_answers_503_and_the_rest_works(company, no_redis, client):
    user = staff_user()
    responses = [
        client.post("/accounts/login/", {"login": user.email, "password": PASSWORD}),
        client.post("/accounts/password/reset/", {"email": user.email}),
        Caller("ALP").get("accounts"),
    ]
    for response in responses:
        assert (response.status_code, response["Retry-After"]) == (503, "60")
        assert "Try again in a few minutes" in response.text
    assert len(responses[-1].json()["errors"]) == 1
    assert client.get("/").status_code == 302
    assert signed_in(user).get("/billing-accounts/").status_code == 200
    note_progress(SetupPreview(pk=1), "Reading", 0.5)
    assert latest_step(SetupPreview(pk=1)) is None


def test_a_page_waits_once_for_a_redis_that_never_answers(db, django_capture_on_commit_callbacks):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        app = Celery(broker=f"redis://127.0.0.1:{silent.getsockname()[1]}/0", set_as_current=False)
        task = app.task(name="wait", shared=False)(run)
        started = time.monotonic()
        with noting_unqueued() as unqueued, django_capture_on_commit_callbacks(execute=True):
            for _ in range(20):
                queue_after_commit(task)
    assert unqueued == ["wait"]
    assert time.monotonic() - started < 10


class EndpointError(Exception):
    """Like a cloud library's errors, it is no OSError."""


class LazyDownload(io.BytesIO):
    def read(self, *args):
        RemoteStore.connect()
        return super().read(*args)


class RemoteStore(Storage):
    files: ClassVar = {}
    is_down = False

    @classmethod
    def connect(cls):
        if cls.is_down:
            raise EndpointError("no route to the bucket")

    def exists(self, name):
        self.connect()
        return name in self.files

    def _save(self, name, content):
        self.files[name] = content.read()
        return name

    def _open(self, name, mode):
        return File(LazyDownload(self.files[name]))


@pytest.fixture
def remote(db, settings, tmp_path):
    settings.DATA_DIR = tmp_path
    settings.STORAGES = {**settings.STORAGES, "default": {"BACKEND": f"{__name__}.RemoteStore"}}


def test_a_stores_outage_is_a_message_on_pages_and_in_commands(
    company, remote, quick_pdfs, monkeypatch, tmp_path
):
    import_calls(call(100))
    bill_through("2017-02-05")
    run("nightly", "--through", "2017-02-05")
    bill = Bill.objects.first()
    staff, caller = signed_in(staff_user()), Caller("ALP")
    assert staff.get(reverse("bill-pdf", args=[bill.pk])).getvalue() == RemoteStore.files[bill.pdf.file.path]
    monkeypatch.setattr(RemoteStore, "is_down", True)

    for response in (staff.get(reverse("bill-pdf", args=[bill.pk])), caller.get(f"bills/{bill.pk}/pdf")):
        assert response.status_code == 503
        assert "file store" in response.text
        assert "bucket" not in response.text
    for command in (
        lambda: run("backup", tmp_path / "b.zip"),
        lambda: run("verify"),
        lambda: import_calls(call(5)),
    ):
        with pytest.raises(CommandError, match=r"The file store could not .*no route to the bucket"):
            command()
    assert not list(tmp_path.glob("b.zip*"))


def test_a_fetched_copy_is_pruned_after_two_days_unused_and_a_short_one_is_not_kept(remote, tmp_path):
    idle, used, short = (store_file(content, folder="calls") for content in (b"idle", b"used", b"short"))
    assert download(idle, name="a.csv")["Content-Length"] == "4"
    long_ago = (timezone.now() - timedelta(days=3)).timestamp()
    for stored in (idle, used):
        os.utime(local_path(stored), (long_ago, long_ago))
    kept = local_path(used)
    RemoteStore.files[short.path] = b"sho"
    with pytest.raises(StoreFailure, match="does not match its hash"):
        local_path(short)

    clear_old_scratch(now=timezone.now())

    assert list((tmp_path / "fetched").iterdir()) == [kept]
    assert local_path(idle).read_bytes() == b"idle"
