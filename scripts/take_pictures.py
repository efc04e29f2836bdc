"""Retakes the manual's pictures from the demo, in Chromium.

Run it from a checkout after scripts/test: .venv/bin/python scripts/take_pictures.py
Pages and fields are found by URL and by name, so rewording a page does not break it.
"""

import argparse
import csv
import io
import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path

from PIL import Image
from playwright.sync_api import Browser, Page, sync_playwright

ROOT = Path(__file__).resolve().parents[1]
WIDTH = 1280
MIN_HEIGHT = 600
MAX_HEIGHT = 960
QUIET = ["--disable-gpu", "--disable-background-networking", "--disable-component-update", "--disable-sync"]


def demo_environment(data: Path) -> dict[str, str]:
    """Drops every setting that could point the demo at a real database, file store or mail server."""
    environment = {}
    for name, value in os.environ.items():
        if not name.startswith("ACCESSPORTAL_") and name not in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL"):
            environment[name] = value
    environment["ACCESSPORTAL_DATA"] = str(data)
    return environment


def manage(data: Path, *arguments: str) -> None:
    command = [sys.executable, "manage.py", *arguments]
    finished = subprocess.run(command, cwd=ROOT, env=demo_environment(data), stdout=subprocess.DEVNULL)
    if finished.returncode:
        sys.exit(f"{arguments[0]} failed.")


def import_held_calls(data: Path) -> None:
    """The demo has no held calls, so add some with an unknown trunk group and some with an unknown CIC."""
    day = datetime.now(UTC).date() - timedelta(days=3)
    lines = ["start,seconds,direction,calling,called,end_office,trunk_group,cic"]
    for minute in range(40):
        lines.append(f"{day} 10:{minute:02},185,terminating,8025550163,6038750110,ALTNNHXADS0,115,9001")
    for minute in range(12):
        lines.append(f"{day} 11:{minute:02},140,terminating,8025550163,6038750110,ALTNNHXADS0,101,9099")
    path = data / "held-calls.csv"
    path.write_text("\n".join(lines))
    manage(data, "import_usage", str(path))


@contextmanager
def demo_server(data: Path) -> Iterator[str]:
    """Serves the demo, and yields its address."""
    environment = demo_environment(data)
    # The socket listens before gunicorn starts, so the first request waits for it.
    with socket.create_server(("127.0.0.1", 0)) as listener:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        environment["ACCESSPORTAL_URL"] = url
        serve = [sys.executable, "-m", "gunicorn", "accessportal.wsgi", "--threads=4", "--log-level=warning"]
        serve.append(f"--bind=fd://{listener.fileno()}")
        with subprocess.Popen(serve, cwd=ROOT, env=environment, pass_fds=[listener.fileno()]) as server:
            try:
                yield url
            finally:
                server.terminate()


def sign_in(browser: Browser, url: str, data: Path, role: str) -> Page:
    sign_ins = json.loads((data / "demo-sign-ins.json").read_text())
    person = next(person for person in sign_ins if person["role"] == role)
    page = browser.new_context(base_url=url, viewport={"width": WIDTH, "height": MAX_HEIGHT}).new_page()
    page.set_default_timeout(60_000)
    page.goto("/accounts/login/")
    page.fill("[name=login]", person["email"])
    page.fill("[name=password]", person["password"])
    page.press("[name=password]", "Enter")
    page.wait_for_url(f"{url}/")
    return page


def follow(page: Page, selector: str) -> None:
    href = page.locator(f"main {selector}").first.get_attribute("href")
    assert href
    page.goto(href)


def open_line_with_miles(page: Page) -> None:
    """From a bill's page, opens the kind of line that has the most arithmetic to show."""
    download = page.request.get(f"{page.url}lines.csv").body().decode("utf-8-sig")
    for line in csv.DictReader(io.StringIO(download)):
        if line["element"] == "tandem_switched_facility" and line["rated_as"] == "intrastate":
            page.goto(f"{page.url}lines/{line['line']}/")
            return
    sys.exit("The demo's bill has no intrastate facility line.")


def save(page: Page, path: Path) -> None:
    """Saves the top of the page, down to the end of its content, in few colors to keep the file small."""
    page.wait_for_load_state("networkidle")
    content = page.locator("main > :last-child").bounding_box()
    assert content
    bottom = content["y"] + content["height"] + page.evaluate("scrollY") + 24
    height = min(max(bottom, MIN_HEIGHT), MAX_HEIGHT)
    page.evaluate("scrollTo({top: 0, behavior: 'instant'})")
    shot = page.screenshot(clip={"x": 0, "y": 0, "width": WIDTH, "height": height})
    picture = Image.open(io.BytesIO(shot)).convert("RGB")
    picture = picture.quantize(256, method=Image.Quantize.MEDIANCUT, dither=Image.Dither.NONE)
    picture.save(path, optimize=True)
    print(f"{path.name}: {path.stat().st_size // 1024} KiB")


def staff_pictures(page: Page, folder: Path) -> None:
    save(page, folder / "home.png")

    page.goto("/bills/drafts/")
    follow(page, "tbody a[href^='/bills/drafts/']")
    save(page, folder / "approve-draft.png")

    page.goto("/cases/?q=0047-EXA")
    follow(page, "tbody a[href^='/cases/']")
    save(page, folder / "audit-case.png")

    page.goto("/usage/held/")
    save(page, folder / "held-calls.png")


def carrier_pictures(page: Page, folder: Path) -> None:
    page.goto("/bills/?q=0049-EXA")
    follow(page, "tbody a[href^='/bills/']")
    open_line_with_miles(page)
    save(page, folder / "line.png")

    follow(page, "a[href$='/dispute/']")
    page.fill("main textarea", "Our own records show fewer minutes on this trunk group.")
    save(page, folder / "dispute-line.png")

    page.goto("/factors/file/")
    with page.expect_response("**/factors/file/draft/**"):
        page.locator("main input[name*=piu]").first.fill("65")
    save(page, folder / "file-factors.png")


def main() -> None:
    parser = argparse.ArgumentParser(description="Retakes the manual's pictures from the demo.")
    parser.add_argument(
        "--data", type=Path, help="A demo's data folder, to fill or reuse. Default: a temporary one."
    )
    parser.add_argument("--into", type=Path, default=ROOT / "docs" / "images", help="Default: docs/images.")
    options = parser.parse_args()
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not chromium:
        sys.exit("The pictures need Chromium. Run: sudo apt-get install chromium")
    options.into.mkdir(parents=True, exist_ok=True)

    with tempfile.TemporaryDirectory() as scratch:
        demo = (options.data or Path(scratch, "demo")).resolve()
        manage(demo, "fill_demo")
        # Work on a copy, so that a reused demo stays as it was.
        data = Path(shutil.copytree(demo, Path(scratch, "copy")))
        import_held_calls(data)
        with demo_server(data) as url, sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
            staff_pictures(sign_in(browser, url, data, "staff"), options.into)
            carrier_pictures(sign_in(browser, url, data, "carrier"), options.into)


if __name__ == "__main__":
    main()
