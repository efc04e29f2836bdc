"""Posting forms as a browser does, one after the other or at the same moment."""

import re
import threading
from concurrent.futures import ThreadPoolExecutor

from django.contrib.messages import get_messages
from django.db import connection

PATIENCE_SECONDS = 60


def token_on(page):
    """The hidden input that makes a form act once, ready to be posted."""
    return dict(re.findall(r'name="(form-token)" value="([^"]*)"', page.text))


def last_message(response):
    return [str(message) for message in get_messages(response.wsgi_request)][-1]


def at_once(*jobs):
    """Starts the jobs together, each with its own connection to the database, and returns their results."""
    start = threading.Barrier(len(jobs), timeout=PATIENCE_SECONDS)

    def do(job):
        start.wait()
        try:
            return job()
        finally:
            connection.close()

    with ThreadPoolExecutor(len(jobs)) as pool:
        return list(pool.map(do, jobs))


def wait_for_each_other(monkeypatch, module, name):
    """Two threads that call the function each wait, once it returns, until the other has got as far."""
    both = threading.Barrier(2, timeout=PATIENCE_SECONDS)
    function = getattr(module, name)

    def call_and_wait(*args, **kwargs):
        result = function(*args, **kwargs)
        both.wait()
        return result

    monkeypatch.setattr(module, name, call_and_wait)
