"""Reads each variable whole, or refuses it. No message shows a value, which may hold a password."""

import json
import os
import re
from typing import Any
from urllib.parse import parse_qsl, quote, urlencode, urlsplit

import environ

from accessportal.env_file import BadSetting

_DOLLAR_IN_KEY = (
    "SECRET_KEY starts with $. Release 1.0 did not use such a key: it used the variable of that name if there was one, "
    "or else the file secret_key in the data folder. To keep people signed in, set SECRET_KEY to that value. "
    "Any other key signs them out, but API tokens keep working."
)


class WholeEnv(environ.Env):
    def get_value(self, var: str, *args: Any, **kwargs: Any) -> Any:
        # django-environ would take the rest for another variable's name, and fall back on the default.
        if os.environ.get(var, "").startswith("$"):
            if var == "SECRET_KEY":
                raise BadSetting(_DOLLAR_IN_KEY)
            raise BadSetting(f"{var} starts with $, but variables are not expanded. Write the value itself.")
        return super().get_value(var, *args, **kwargs)

    def server_url(self, name: str) -> str:
        # These URLs have no fragment, so a # is part of a password.
        url = self.str(name, "").replace("#", "%23")
        if re.match(r"[\w+]+://[^/?@\[]*:(?!\d+[/?])[^/?@]*[/?].*@", url):
            raise BadSetting(f"{name} has / or ? in its password. Write / as %2F, and ? as %3F.")
        return url

    def storage(self, name: str, default: dict[str, Any]) -> dict[str, Any]:
        text = self.str(name, "")
        try:
            storage = json.loads(text) if text else default
        except ValueError:
            storage = None
        if not isinstance(storage, dict) or "BACKEND" not in storage:
            raise BadSetting(
                f"{name} must be a JSON object with a BACKEND. In .env, put it in single quotes."
            )
        return storage


def redis_urls(url: str) -> tuple[str, str]:
    """For the cache and for Celery, which spell a Unix socket differently. Either spelling is taken."""
    scheme, _, rest = url.partition("://")
    if scheme not in ("unix", "redis+socket"):
        if url and (scheme not in ("redis", "rediss") or not rest):
            raise BadSetting("REDIS_URL must start with redis://, rediss:// or unix://.")
        return url, url
    parts = urlsplit(url)
    options = dict(parse_qsl(parts.query))
    database = options.pop("db", options.pop("virtual_host", "0"))
    credentials = parts.netloc
    if password := options.pop("password", ""):
        credentials = f"{quote(options.pop('username', ''), safe='')}:{quote(password, safe='')}@"
    if not parts.path or not database.isdecimal() or credentials[-1:] not in ("", "@"):
        raise BadSetting("Write a Unix socket in REDIS_URL as unix:///PATH?db=NUMBER, with three slashes.")
    socket = credentials + parts.path
    return (
        f"unix://{socket}?{urlencode({'db': database, **options})}",
        f"redis+socket://{socket}?virtual_host={database}",
    )
