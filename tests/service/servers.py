"""Real servers for tests, each in a temporary folder and on a free port of this machine."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

import psycopg

from tests.support import ROOT, missing

HEARTHWATT = [sys.executable, "-c", "from app.cli.main import main; main()"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_for(condition, what, timeout_s=90):
    deadline_s = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline_s, f"waited {timeout_s} s for {what}"
        time.sleep(0.05)
    return result


def environment(**settings):
    """This process's, with only these `HEARTHWATT_*` settings."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("HEARTHWATT_")}
    return inherited | {f"HEARTHWATT_{name.upper()}": str(value) for name, value in settings.items()}


@contextmanager
def running(command, log, ready, stop=signal.SIGTERM, cwd=ROOT, **options):
    """Runs a command for the length of the block, which begins when its output matches `ready`."""
    with log.open("w") as output:
        process = subprocess.Popen(
            command, stdout=output, stderr=subprocess.STDOUT, cwd=cwd, start_new_session=True, **options
        )
    try:
        wait_for(lambda: re.search(ready, log.read_text()) or process.poll() is not None, command)
        assert process.poll() is None, log.read_text()
        yield process
    finally:
        process.send_signal(stop)
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            raise


@contextmanager
def serving(folder, **settings):
    """`hearthwatt serve`. Gives its address; its output is in `serve.log`."""
    log, command = folder / "serve.log", [*HEARTHWATT, "serve", "--port", "0", "--data-dir", folder]
    with running(command, log, "Hearthwatt is at", env=environment(**settings)):
        yield re.search(r"is at (\S+),", log.read_text())[1]


@contextmanager
def redis_server(folder):
    """Gives its URL."""
    program, port = shutil.which("redis-server") or missing("redis-server is not installed"), free_port()
    command = [program, "--bind", "127.0.0.1", "--port", str(port), "--save", "", "--dir", folder]
    with running(command, folder / "redis.log", "Ready to accept"):
        yield f"redis://127.0.0.1:{port}/0"


def postgres_program(name):
    found = shutil.which(name) or max(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), default=None)
    return found or missing("PostgreSQL is not installed")


@contextmanager
def postgres_server():
    """Gives its URL without a database's name, for `new_database`."""
    initdb, port = postgres_program("initdb"), free_port()
    user = "nobody" if os.geteuid() == 0 else None  # PostgreSQL does not run as root
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if user:
            shutil.chown(folder, user)
        create = [initdb, "-D", "data", "-U", "postgres", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync"]
        subprocess.run(create, cwd=folder, user=user, check=True, capture_output=True)
        command = [postgres_program("postgres"), "-D", "data", "-h", "127.0.0.1", "-p", str(port), "-k", "", "-F"]
        with running(command, folder / "log", "ready to accept", signal.SIGINT, folder, user=user):
            yield f"postgresql://postgres@127.0.0.1:{port}"


def new_database(server_url):
    """Gives its URL."""
    name = f"test_{uuid4().hex}"
    with psycopg.connect(f"{server_url}/postgres", autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    return f"{server_url}/{name}"
