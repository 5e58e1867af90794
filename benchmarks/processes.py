"""Real servers on free ports of this machine, for the fleet benchmark and for tests."""

import os
import re
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self, TypeVar

ROOT = Path(__file__).parent.parent
_Result = TypeVar("_Result")


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


def wait_for(condition: Callable[[], _Result | None], what: object, timeout_s: float = 90) -> _Result:
    deadline_s = time.monotonic() + timeout_s
    while not (result := condition()):
        if time.monotonic() > deadline_s:
            raise TimeoutError(f"waited {timeout_s} s for {what}")
        time.sleep(0.05)
    return result


def environment(**settings: object) -> dict[str, str]:
    """This process's, with only these `HEARTHWATT_*` settings."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("HEARTHWATT_")}
    return inherited | {f"HEARTHWATT_{name.upper()}": str(value) for name, value in settings.items()}


class Program:
    """A command that runs for the length of a `with` block. It is ready when its output matches, or a check holds."""

    def __init__(
        self,
        command: Sequence[str | Path],
        log: Path,
        ready: str | Callable[[], bool] = "",
        stop: signal.Signals = signal.SIGTERM,
        cwd: Path = ROOT,
        **options: Any,
    ) -> None:
        self.command, self.log, self._ready, self._stop = command, log, ready, stop
        # A group, not a session: Linux shares the cores equally among sessions, whatever their processes' priority.
        streams = {"stdin": subprocess.DEVNULL, "stderr": subprocess.STDOUT}
        self._options = {"cwd": cwd, "process_group": 0, **streams, **options}

    def start(self) -> None:
        with self.log.open("ab") as output:
            earlier_bytes = output.tell()
            self.process = subprocess.Popen(self.command, stdout=output, **self._options)

        def is_ready() -> bool:
            if self.process.poll() is not None:
                raise RuntimeError(f"{self.command} ended:\n{self.log.read_text()}")
            if callable(self._ready):
                return self._ready()
            return bool(re.search(self._ready, self.log.read_bytes()[earlier_bytes:].decode(errors="replace")))

        try:
            wait_for(is_ready, self.command)
        except BaseException:
            self.kill()
            raise

    def stop(self, by: signal.Signals | None = None) -> None:
        self.process.send_signal(by or self._stop)
        try:
            self.process.wait(30)
        except subprocess.TimeoutExpired:
            self.kill()
            raise

    def kill(self) -> None:
        """With its children, and without warning."""
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_error: object) -> None:
        self.stop()


def find_program(name: str) -> Path | None:
    found = shutil.which(name)
    return Path(found) if found else max(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), default=None)


def redis(folder: Path, port: int) -> Program:
    command = ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
    return Program(command, folder / "redis.log", "Ready to accept", cwd=folder)


@contextmanager
def postgres(port: int, *options: str) -> Iterator[Program]:
    """An empty server that trusts the user `postgres`."""
    programs = (find_program("initdb") or Path("initdb")).resolve().parent
    user = "nobody" if os.geteuid() == 0 else None  # PostgreSQL does not run as root
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if user:
            shutil.chown(folder, user)
        create = ["-D", "data", "-U", "postgres", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync"]
        subprocess.run([programs / "initdb", *create], cwd=folder, user=user, check=True, capture_output=True)
        run = ["-D", "data", "-h", "127.0.0.1", "-p", str(port), "-k", "", *options]
        with Program(
            [programs / "postgres", *run], folder / "log", "ready to accept", signal.SIGINT, folder, user=user
        ) as server:
            yield server
