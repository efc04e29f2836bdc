"""PDFs from templates. WeasyPrint is slow to import, so only rendering imports it."""

import atexit
import gc
import io
import mimetypes
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from django.contrib.staticfiles import finders
from django.db import IntegrityError, transaction
from django.template.loader import render_to_string

from common.files import write_file
from common.models import DemoMark, StoredFile

STATIC_SCHEME = "static:/"


def print_once(
    model: Any, owner: dict[str, Any], template: str, context: Callable[[], dict[str, Any]], *, folder: str
) -> StoredFile:
    """The owner's PDF, made now if it has none. `model` links one owner to one stored file.

    Printing takes seconds, so it holds no lock. If two jobs print at once, the first to commit wins.
    """
    links = model.objects.filter(**owner).select_related("file")
    if not links.exists():
        file = write_file(io.BytesIO(render_pdf(template, context())), folder=folder)
        with suppress(IntegrityError), transaction.atomic():
            file.save()
            model.objects.create(**owner, file=file)
    return links.get().file


def render_pdf(template: str, context: dict[str, Any]) -> bytes:
    return _lay_out(render_to_string(template, {**context, "is_demo": DemoMark.objects.exists()}))


def _lay_out(html: str) -> bytes:
    from weasyprint import HTML

    fetcher, fonts, styles = _shared_resources()
    with _collection_paused():
        return HTML(string=html, url_fetcher=fetcher).write_pdf(stylesheets=[styles], font_config=fonts)


@contextmanager
def _collection_paused() -> Iterator[None]:
    """Layout makes a great many objects that live until it ends, and the garbage collector keeps rescanning them."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def own_static_file(url: str) -> Path:
    """The only thing that a PDF may fetch is one of our static files."""
    name = url.removeprefix(STATIC_SCHEME)
    is_allowed = url.startswith(STATIC_SCHEME) and ".." not in name and not name.startswith("/")
    found = finders.find(name) if is_allowed else None
    if not found:
        raise ValueError(f"A PDF may not fetch {url}")
    return Path(found)


@cache
def _shared_resources() -> tuple[Any, Any, Any]:
    """The fetcher, fonts and style sheet, which cost more to prepare than a short letter does to print."""
    from weasyprint import CSS
    from weasyprint.text.fonts import FontConfiguration
    from weasyprint.urls import URLFetcher, URLFetcherResponse

    class StaticFetcher(URLFetcher):
        def fetch(self, url: str, headers: Any = None) -> Any:
            path = own_static_file(url)
            content_type = mimetypes.guess_type(path)[0] or "application/octet-stream"
            return URLFetcherResponse(url, path.read_bytes(), {"Content-Type": content_type})

    # The fonts clean up after themselves, which fails once the interpreter is half shut down.
    atexit.register(gc.collect)
    atexit.register(_shared_resources.cache_clear)
    fetcher = StaticFetcher()
    fonts = FontConfiguration()
    styles = CSS(url=f"{STATIC_SCHEME}portal/pdf.css", url_fetcher=fetcher, font_config=fonts)
    return fetcher, fonts, styles
