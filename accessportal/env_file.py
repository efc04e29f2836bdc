"""Reads a `.env` file, and runs a program with it: `python -m accessportal.env_file FILE PROGRAM [ARGUMENT...]`.

Honcho, systemd and shells each cut or change some values without a word. A line is accepted only if honcho reads it
whole too, so that one file means the same however the portal is started. No message shows a value.
"""

import os
import re
import shlex
import sys
from collections.abc import Mapping
from pathlib import Path

_ASSIGNMENT = re.compile(r"([A-Za-z_][A-Za-z0-9_]*)\s*=\s*(.*)")
_OUR_NAMES = re.compile(r"ACCESSPORTAL_\w+|DATABASE_URL|REDIS_URL|EMAIL_URL|EMAIL_FROM|SECRET_KEY")
_HOW_TO_WRITE = (
    "Put the whole value in single quotes, or in double quotes if it holds a single one, with any comment on a line of "
    r"its own. In JSON, write \n as \u000a and \t as \u0009."
)
_HOW_TO_KEEP_THE_KEY = (
    "Release 1.0 ran with what honcho left of this key: nothing from an unquoted # on, and no quotes, backslashes "
    "or unquoted spaces. Write that to keep people signed in. "
    "Any other key signs them out, but API tokens keep working."
)


# Django holds back an ImproperlyConfigured and carries on. Gunicorn reports a RuntimeError in one line.
class BadSetting(RuntimeError):
    pass


def read_env_file(path: Path) -> dict[str, str]:
    try:
        lines = path.read_text(encoding="utf-8").splitlines()
    except OSError as error:
        raise BadSetting(f"{path} cannot be read: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise BadSetting(f"{path} is not UTF-8 text.") from None
    values = {}
    faults = []
    for number, line in enumerate(map(str.strip, lines), start=1):
        if not line or line.startswith("#"):
            continue
        assignment = _ASSIGNMENT.fullmatch(line)
        if not assignment or "\0" in line:
            faults.append(
                f"{path}, line {number}: write NAME=value on one line, with nothing before the name."
            )
            continue
        name, written = assignment.groups()
        if not written:
            continue
        values[name] = _unquote(written)
        if _as_honcho_reads(line) != (name, values[name]):
            advice = f"{_HOW_TO_WRITE} {_HOW_TO_KEEP_THE_KEY}" if name == "SECRET_KEY" else _HOW_TO_WRITE
            faults.append(f"{path}, line {number}: {name} would not be read whole. {advice}")
    if faults:
        raise BadSetting("\n".join(faults))
    return values


def check_if_in_use(path: Path, environment: Mapping[str, str]) -> None:
    """Honcho has read the file before we start, so all that we can do is refuse what it misread."""
    try:
        lines = path.read_text(encoding="utf-8", errors="replace").splitlines()
    except PermissionError:
        # Honcho passes over a file that it cannot read, which would leave us on a new database with a new key.
        in_use = not any(map(_OUR_NAMES.fullmatch, environment))
    except OSError:
        return
    else:
        readings = filter(None, map(_as_honcho_reads, lines))
        in_use = any(
            _OUR_NAMES.fullmatch(name) and environment.get(name) == value for name, value in readings
        )
    if in_use:
        read_env_file(path)


def _unquote(written: str) -> str:
    if re.fullmatch(r"'[^']*'", written):
        return written[1:-1]
    if re.fullmatch(r'"([^"\\]|\\.)*"', written):
        return re.sub(r'\\(["\\])', r"\1", written[1:-1])
    return written


def _as_honcho_reads(line: str) -> tuple[str, str] | None:
    try:
        words = list(shlex.shlex(line, posix=True))
    except ValueError:
        return None
    if len(words) < 3 or words[1] != "=":
        return None
    return words[0], "".join(words[2:]).replace(r"\n", "\n").replace(r"\t", "\t")


def main() -> None:
    if len(sys.argv) < 3:
        sys.exit("Usage: python -m accessportal.env_file FILE PROGRAM [ARGUMENT...]")
    path, *command = sys.argv[1:]
    try:
        environment = {**os.environ, **read_env_file(Path(path).absolute())}
    except BadSetting as error:
        sys.exit(str(error))
    environment["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path(environment)])
    try:
        os.execvpe(command[0], command, environment)
    except OSError as error:
        sys.exit(f"{command[0]} cannot be run: {error.strerror}.")


if __name__ == "__main__":
    main()
