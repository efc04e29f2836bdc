"""Builds the wheel, and runs what is in it from outside the checkout. Its dependencies are this environment's."""

import json
import os
import re
import subprocess
import sys
import zipfile
from urllib.request import urlopen

import pytest
from hatchling.builders.wheel import WheelBuilder

from tests.servers import free_port, is_listening, wait_until
from tests.support import EXAMPLE


@pytest.mark.slow
def test_the_wheel_migrates_bills_the_example_and_serves_styled_pages(tmp_path):
    [wheel] = WheelBuilder(str(EXAMPLE.parents[1])).build(directory=str(tmp_path), versions=["standard"])
    zipfile.ZipFile(wheel).extractall(tmp_path / "site")
    port = free_port()
    outside = {
        "cwd": tmp_path,
        "env": {
            "PATH": os.environ["PATH"],
            "PYTHONPATH": str(tmp_path / "site"),
            "ACCESSPORTAL_DATA": str(tmp_path / "data"),
            "ACCESSPORTAL_URL": f"http://127.0.0.1:{port}",
        },
    }

    def accessportal(*args):
        command = [sys.executable, "-c", "from accessportal.cli import main; main()", *map(str, args)]
        return subprocess.run(command, check=True, capture_output=True, text=True, **outside).stdout

    accessportal("migrate")
    accessportal("load", EXAMPLE / "month-1")
    accessportal("import_usage", EXAMPLE / "month-1/calls.csv")
    accessportal("nightly", "--through", "2016-10-05")
    bills = json.loads(accessportal("export", "bills", "--pdf", tmp_path / "out"))
    assert [bill["total"] for bill in bills] == ["117.99", "190.14"]
    assert len(list((tmp_path / "out").glob("*.pdf"))) == 2

    command = [sys.executable, "-m", "gunicorn", "accessportal.wsgi", "--bind", f"127.0.0.1:{port}"]
    with subprocess.Popen(command, **outside) as server:
        try:
            wait_until(lambda: is_listening(port))
            page = urlopen(f"http://127.0.0.1:{port}/").read().decode()
            sheets = re.findall(r'href="(/static/\S+\.css)"', page)
            assert {
                urlopen(f"http://127.0.0.1:{port}{sheet}").headers.get_content_type() for sheet in sheets
            } == {"text/css"}
        finally:
            server.terminate()
