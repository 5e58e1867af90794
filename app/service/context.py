"""What requests, jobs and commands share: the settings, the clock and the database."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import app.service.tables  # noqa: F401  Foreign keys resolve only once every table is known.
from app.service.clock import Clock, system_clock
from app.service.database import Transaction, open_engine
from app.service.settings import Settings


class Service:
    def __init__(self, settings: Settings, clock: Clock = system_clock) -> None:
        self.settings = settings
        self.clock = clock
        self.engine = open_engine(settings)
        self.wake_workers: Callable[[str, int], None] = lambda lane, jobs: None
        """Set by whatever runs the jobs. It only saves waiting: workers also find their work in the database."""

    def begin(self) -> Transaction:
        return Transaction(self.engine, self.clock(), self.settings)

    def commit(self, db: Transaction) -> None:
        db.commit()
        for lane, jobs in Counter(db.added_jobs).items():
            self.wake_workers(lane, jobs)

    @contextmanager
    def transaction(self) -> Iterator[Transaction]:
        """Commits at the end of the block, unless it raises."""
        with self.begin() as db:
            yield db
            self.commit(db)
