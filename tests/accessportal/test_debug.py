"""ACCESSPORTAL_DEBUG gives a development server, and cannot be left on in production."""

import re
import shutil
import subprocess
import sys
from http.cookiejar import CookieJar
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import pytest

from accessportal.debug_guard import DebugNotAllowed, require_loopback
from tests.faults.installation import ROOT, Installation
from tests.servers import free_port, is_listening, wait_until

ADD_A_CARRIER_USER = """
from customers.models import Carrier, User
user = User(email="analyst@carrier.example", carrier=Carrier.objects.create(acna="ALP", name="Alpha"))
user.set_password("a long password")
user.save()
"""


@pytest.fixture
def site(tmp_path):
    with Installation(tmp_path, "") as site:
        yield site


@pytest.mark.parametrize(
    "url", ["http://127.0.0.1:8123", "http://localhost", "https://LOCALHOST:8443", "http://[::1]:8000"]
)
def test_a_loopback_address_allows_debug(url):
    require_loopback(url)


@pytest.mark.parametrize(
    "url",
    [
        "https://billing.telco.example",
        "http://192.0.2.7:8000",
        "http://0.0.0.0:8000",
        "http://localhost.telco.example",
        "http://127.0.0.1@billing.telco.example",
        "billing.telco.example",
        "http://[::1",
    ],
)
def test_any_other_address_refuses_it(url):
    with pytest.raises(DebugNotAllowed):
        require_loopback(url)


@pytest.mark.parametrize("command", ["verify", "migrate", "runserver", "help"])
def test_a_command_refuses_debug_at_a_public_address_in_one_line(site, command):
    error = site.run(
        command, status=1, ACCESSPORTAL_DEBUG="1", ACCESSPORTAL_URL="https://billing.telco.example"
    )

    [line] = error.splitlines()
    assert "ACCESSPORTAL_DEBUG" in line
    assert "ACCESSPORTAL_URL is not a loopback address" in line


@pytest.mark.parametrize("value", [None, "", "0"])
def test_debug_is_off_unless_asked_for(site, value):
    environment = dict(site.environment)
    if value is not None:
        environment["ACCESSPORTAL_DEBUG"] = value
    code = "from accessportal import settings; print(settings.DEBUG, settings.SESSION_COOKIE_SECURE)"

    printed = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, env=environment, text=True)

    assert printed.split() == ["False", "True"]


@pytest.mark.parametrize("options", [["--preload"], []])
def test_gunicorn_stops_instead_of_serving_with_debug(site, options):
    command = [sys.executable, "-m", "gunicorn", "accessportal.wsgi", "--bind", f"127.0.0.1:{free_port()}"]
    environment = {**site.environment, "ACCESSPORTAL_DEBUG": "1"}

    result = subprocess.run(
        command + options, cwd=ROOT, env=environment, capture_output=True, text=True, timeout=60
    )

    assert result.returncode != 0
    assert "ACCESSPORTAL_DEBUG is for development only" in result.stderr


def test_the_development_server_signs_in_over_http_on_any_port(site, migrated_sqlite):
    shutil.copy(migrated_sqlite, site.sqlite_file)
    site.python(ADD_A_CARRIER_USER)
    port = free_port()
    site.start("runserver", "--noreload", port, ACCESSPORTAL_DEBUG="1")
    wait_until(lambda: is_listening(port))
    address = f"http://127.0.0.1:{port}"
    browser = build_opener(ProxyHandler({}), HTTPCookieProcessor(CookieJar()))

    sign_in_page = browser.open(f"{address}/accounts/login/").read().decode()
    form = {
        "csrfmiddlewaretoken": re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', sign_in_page)[1],
        "login": "analyst@carrier.example",
        "password": "a long password",
    }
    home = browser.open(f"{address}/accounts/login/", urlencode(form).encode())

    assert "Sign out" in home.read().decode()
    assert "default-src 'none'" in home.headers["Content-Security-Policy"]
    assert browser.open(f"{address}/static/portal/frame.css").headers.get_content_type() == "text/css"
    with pytest.raises(HTTPError) as missing:
        browser.open(f"{address}/no-such-page/")
    assert "DEBUG = True" in missing.value.read().decode()
    # The policy would block the debug page's inline styles and scripts.
    assert "Content-Security-Policy" not in missing.value.headers
