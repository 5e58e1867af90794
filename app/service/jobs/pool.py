"""Jobs on one machine: a scheduler thread and a pool of processes inside `serve`."""

import gc
import logging
import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import Future
from typing import Self

from pebble import ProcessPool

from app.service.context import Service
from app.service.jobs import queue
from app.service.jobs.queue import Claim
from app.service.jobs.tables import Lane
from app.service.jobs.worker import TICK, claim_job, run_job, tick
from app.service.logs import configure_logging
from app.service.settings import Settings

_log = logging.getLogger(__name__)
_child_service: Service


def _start_child(settings: Settings) -> None:
    global _child_service
    configure_logging(settings)
    yield_to_requests()
    # Pebble's own handler would wait for native code to return, and a solver that hangs never does.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=exit_with_parent, daemon=True).start()
    _child_service = Service(settings)
    gc.freeze()


def yield_to_requests() -> None:
    """Pages stay quick while every core solves."""
    if hasattr(os, "nice"):
        os.nice(10)


def exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _run_in_child(claim: Claim) -> None:
    run_job(_child_service, claim)


class JobPool:
    """Runs the service's jobs for the length of a `with` block."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._running: dict[Future[None], tuple[Lane, Claim]] = {}
        self._wake = threading.Event()
        self._stopping = False
        self._scheduler = threading.Thread(target=self._schedule, name="scheduler", daemon=True)
        # Spawned, since a fork would copy the parent's threads' locks and its database connections.
        self._pool = ProcessPool(
            max_workers=service.settings.workers,
            initializer=_start_child,
            initargs=[service.settings],
            context=multiprocessing.get_context("spawn"),
        )

    def __enter__(self) -> Self:
        self._service.wake_workers = lambda lane, jobs: self._wake.set()
        self._pool.schedule(os.getpid)  # starts the processes now, so the first plan does not wait for them
        self._scheduler.start()
        return self

    def __exit__(self, *_error: object) -> None:
        self._stopping = True
        self._wake.set()
        self._scheduler.join()
        self._pool.stop()  # type: ignore[no-untyped-call]
        self._pool.join()
        for _, claim in self._running.values():
            self._give_back(claim, "the service was stopped")

    def _schedule(self) -> None:
        next_tick_s = 0.0
        while not self._stopping:
            self._wake.clear()
            try:
                self._collect()
                if time.monotonic() >= next_tick_s:
                    next_tick_s = time.monotonic() + TICK.total_seconds()
                    tick(self._service)
                self._hand_out()
            except Exception:
                _log.exception("the scheduler failed and will try again")
            self._wake.wait(TICK.total_seconds())

    def _collect(self) -> None:
        for future in [future for future in self._running if future.done()]:
            _, claim = self._running.pop(future)
            if error := future.exception():
                _log.error("a job ended with its process: %r", error, extra={"job_id": claim.job_id})
                timed_out = isinstance(error, TimeoutError)
                self._give_back(claim, "it ran past its time limit" if timed_out else "the worker was lost")

    def _give_back(self, claim: Claim, cause: str) -> None:
        with self._service.transaction() as db:
            queue.retry_or_fail(db, claim, cause)

    def _hand_out(self) -> None:
        # Jobs are claimed only for a free process, so an urgent one never queues behind others in the pool.
        settings = self._service.settings
        while len(self._running) < settings.workers:
            long_jobs = sum(lane is Lane.LONG for lane, _ in self._running.values())
            lanes = [Lane.SHORT, Lane.LONG] if long_jobs < settings.workers - 1 else [Lane.SHORT]
            for lane in lanes:
                if claim := claim_job(self._service, lane):
                    future = self._pool.schedule(_run_in_child, [claim], timeout=queue.time_limit_s(settings, lane))
                    self._running[future] = lane, claim
                    future.add_done_callback(lambda _: self._wake.set())
                    break
            else:
                return
