"""The Celery application: `celery -A workers worker` and `celery -A workers beat`."""

import functools
import os
import sys
from typing import Any
from uuid import uuid4

from celery import signals

from app.core.documents import InputError
from app.service.platform.context import Service
from app.service.platform.interpreter import calm_collector, import_slow_libraries
from app.service.platform.jobs import queue, worker
from app.service.platform.jobs.broker import RUN_TASK, Broker
from app.service.platform.jobs.claiming import Room
from app.service.platform.jobs.pool import yield_to_requests
from app.service.platform.jobs.tables import Lane
from app.service.platform.logs import configure_logging
from app.service.platform.settings import load_settings
from app.service.wiring import open_service

_TICK_TASK = "hearthwatt.tick"
_TICK_QUEUE = "tick"  # a queue of its own, so it never waits behind a backlog
_TICK_S = worker.TICK.total_seconds()

try:
    _settings = load_settings()
    _broker = Broker(_settings)
except InputError as error:
    print(f"error: {error}", file=sys.stderr)
    sys.exit(2)

_room: Room | None = None
app = _broker.celery
app.conf.update(
    task_queues={name: {"routing_key": name} for name in (_TICK_QUEUE, *map(str, Lane))},
    task_default_queue=_TICK_QUEUE,
    beat_schedule={"tick": {"task": _TICK_TASK, "schedule": _TICK_S, "options": {"expires": 5 * _TICK_S}}},
    beat_scheduler="celery.beat:Scheduler",  # keeps no file: what has run is in the database
)


@functools.cache
def _service(_process_id: int) -> Service:
    """One per process: database connections do not survive a fork."""
    service = open_service(_settings)
    service.wake_workers = _broker.wake_workers
    return service


@app.task(name=RUN_TASK)  # type: ignore[untyped-decorator]
def run_next_job(lane: str) -> None:
    def wake_others(for_lane: str, jobs: int) -> None:
        """This process takes one job of its own lane next, or hands it on below."""
        _broker.wake_workers(for_lane, jobs - (for_lane == lane))

    service = _service(os.getpid())
    service.wake_workers = wake_others
    try:
        if worker.run_jobs(service, Lane(lane), _room, _broker.streak_s(Lane(lane))):
            _broker.wake_workers(lane, 1)
    finally:
        service.wake_workers = _broker.wake_workers


@app.task(name=_TICK_TASK, time_limit=_settings.short_job_limit_s)  # type: ignore[untyped-decorator]
def tick() -> None:
    service = _service(os.getpid())
    worker.tick(service)
    with service.transaction() as db:
        due = {lane: queue.count_due(db, lane) for lane in Lane}
    for lane, jobs in due.items():
        _broker.wake_workers(lane, jobs)


def _set_up_logging(**_signal: object) -> None:
    configure_logging(_settings)


def _prepare_for_forks(**_signal: object) -> None:
    """Slow imports are made once, for all children, and the garbage collector need not look at them again."""
    import_slow_libraries()
    calm_collector()
    yield_to_requests()


def _keep_a_process_free(sender: Any, **_signal: object) -> None:
    """The children inherit this. A worker with one process has none to keep."""
    global _room
    most = max(1, (sender.concurrency or os.cpu_count() or 2) - 1)
    _room = Room(uuid4(), in_all=most, in_a_lane=most)


def _show_life(**_signal: object) -> None:
    if _settings.heartbeat_file:
        _settings.heartbeat_file.touch()


def _show_life_at_each_beat(**_signal: object) -> None:
    signals.after_task_publish.connect(_show_life)


signals.setup_logging.connect(_set_up_logging)
signals.worker_init.connect(_prepare_for_forks)
signals.worker_init.connect(_keep_a_process_free)
signals.heartbeat_sent.connect(_show_life)
signals.beat_init.connect(_show_life_at_each_beat)
