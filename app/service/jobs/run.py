"""What a job's function is given."""

from collections.abc import Callable
from dataclasses import dataclass
from uuid import UUID

from pydantic import BaseModel

from app.service.columns import JsonObject
from app.service.context import Service
from app.service.jobs.queue import Claim, set_progress


@dataclass(frozen=True)
class JobRun:
    service: Service
    claim: Claim
    home_id: UUID | None
    payload: JsonObject

    def report_progress(self, fraction: float) -> None:
        """Call this outside the job's own transactions."""
        with self.service.transaction() as db:
            set_progress(db, self.claim, fraction)


JobFunction = Callable[[JobRun], BaseModel | None]
"""It may run twice. It opens its own short transactions, and holds none while it computes."""
