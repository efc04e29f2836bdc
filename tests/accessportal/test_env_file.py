"""Settings are read whole or refused, however the portal is started."""

import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from accessportal.env_file import BadSetting, check_if_in_use, read_env_file
from accessportal.settings.variables import WholeEnv, redis_urls

ROOT = Path(__file__).parents[2]
WHOLE = {
    "'pa#ss word'": "pa#ss word",
    """'{"BACKEND": "a.B"}'""": '{"BACKEND": "a.B"}',
    r'"{\"a\": 1}"': '{"a": 1}',
    '"it\'s"': "it's",
    "a$b&c=d;e": "a$b&c=d;e",
    "'é'": "é",
}
MISREAD = [
    "hunter#2",
    "#hunter",
    '{"hunter":1}',
    "hunter 2",
    "hunter # note",
    "hunter's",
    r"hunter\2",
    r"'hunter\n'",
]


def env_file(folder, *lines):
    (folder / ".env").write_text("\n".join(lines), "utf-8")
    return folder / ".env"


def test_values_are_read_whole(tmp_path):
    path = env_file(tmp_path, "# A note", "", "EMPTY=", *(f"V{n}={text}\r" for n, text in enumerate(WHOLE)))
    assert list(read_env_file(path).values()) == list(WHOLE.values())


def test_every_line_that_would_be_misread_is_named_without_its_value(tmp_path):
    lines = [*(f"V={text}" for text in MISREAD), "export V=hunter", "hunter"]
    with pytest.raises(BadSetting) as refusal:
        read_env_file(env_file(tmp_path, *lines))
    places = [fault.split(": ")[0] for fault in str(refusal.value).splitlines()]
    assert places == [f"{tmp_path}/.env, line {number}" for number in range(1, 11)]
    assert "hunter" not in str(refusal.value)


def test_a_key_that_honcho_cut_short_is_refused_but_an_unused_file_is_not(tmp_path):
    path = env_file(tmp_path, "SECRET_KEY=abc#def")
    check_if_in_use(path, {})
    with pytest.raises(BadSetting, match="keep people signed in"):
        check_if_in_use(path, {"SECRET_KEY": "abc"})


def test_a_key_that_starts_with_a_dollar_is_refused_and_none_is_made_up(tmp_path):
    environment = {"SECRET_KEY": "$hunter", "ACCESSPORTAL_DATA": str(tmp_path)}
    result = subprocess.run(
        [sys.executable, ROOT / "manage.py", "check"],
        env={**os.environ, **environment, "DJANGO_SETTINGS_MODULE": "accessportal.settings"},
        capture_output=True,
        text=True,
    )
    assert (result.returncode, result.stderr[:25]) == (1, "SECRET_KEY starts with $.")
    assert not (tmp_path / "secret_key").exists()


def test_passwords_in_urls_and_storage_json_are_whole_or_refused(monkeypatch):
    env = WholeEnv()
    for url, password in {
        "postgres://u:a#b@h/d": "a#b",
        "postgres://u:p@h:5432/d?application_name=a@b": "p",
    }.items():
        monkeypatch.setenv("V", url)
        assert env.db_url_config(env.server_url("V"))["PASSWORD"] == password
    for value in ("postgres://u:a/b@h/d", "$OTHER"):
        monkeypatch.setenv("V", value)
        with pytest.raises(BadSetting):
            env.server_url("V")
    monkeypatch.setenv("V", "{BACKEND:a.B}")
    with pytest.raises(BadSetting, match="single quotes"):
        env.storage("V", {})


def test_either_spelling_of_a_socket_serves_the_cache_and_celery():
    both = ("unix://:pw@/run/r.sock?db=2", "redis+socket://:pw@/run/r.sock?virtual_host=2")
    for url in (*both, "unix:///run/r.sock?db=2&password=pw"):
        assert redis_urls(url) == both
    for url in ("/run/r.sock", "unix://run/r.sock", "unix:///run/r.sock?db=x"):
        with pytest.raises(BadSetting):
            redis_urls(url)


def test_the_units_are_valid(program):
    units = sorted((ROOT / "deploy").glob("portal*.*"))
    result = subprocess.run([program("systemd-analyze"), "verify", *units], capture_output=True, text=True)
    assert (len(units), result.returncode) == (4, 0)
    assert "portal" not in result.stderr


@pytest.mark.parametrize(
    "line", (ROOT / "Procfile").read_text().splitlines(), ids=lambda line: line.split(":")[0]
)
def test_each_unit_runs_its_line_of_the_procfile_with_the_settings(tmp_path, line):
    name, command = line.split(": ", 1)
    unit = (ROOT / f"deploy/portal-{name}.service").read_text().replace("\\\n", " ").replace("$$", "$")
    *launcher, started = shlex.split(unit.split("\nExecStart=")[1].splitlines()[0])
    assert started == f"exec {command}"
    env_file(tmp_path, "PORT='8#1'")
    (tmp_path / "venv").symlink_to(sys.prefix)
    path = os.pathsep.join([str(ROOT), *sys.path])
    shown = subprocess.check_output(
        [*launcher, 'echo "[\\"$PORT\\"]"'], cwd=tmp_path, env={"PYTHONPATH": path}
    )
    assert json.loads(shown) == ["8#1"]
