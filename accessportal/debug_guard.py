"""Keeps DEBUG off in production, where its error pages would show settings and call records to anyone."""

from ipaddress import ip_address
from urllib.parse import urlsplit


# Django holds back an ImproperlyConfigured and carries on. Gunicorn reports a RuntimeError in one line.
class DebugNotAllowed(RuntimeError):
    pass


def require_loopback(site_url: str) -> None:
    if not _is_loopback(site_url):
        raise DebugNotAllowed(
            "ACCESSPORTAL_DEBUG is for development only, and ACCESSPORTAL_URL is not a loopback address "
            "such as http://127.0.0.1:8000. Unset one of them."
        )


def _is_loopback(url: str) -> bool:
    try:
        host = urlsplit(url).hostname or ""
        return host == "localhost" or ip_address(host).is_loopback
    except ValueError:
        return False
