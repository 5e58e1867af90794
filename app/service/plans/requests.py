"""Asking for plans. The work itself is in `jobs`."""

from datetime import timedelta
from uuid import UUID

from app.service.clock import SLOT
from app.service.database import Transaction
from app.service.jobs.queue import JobKind, Priority, enqueue
from app.service.jobs.tables import Job
from app.service.plans.schemas import PlanRequest, SolveOrder

PLAN_HOME = JobKind("plan_home")
SOLVE_SCENARIO = JobKind("solve_scenario")
_NOW = PlanRequest()


def request_plan(
    db: Transaction, home_id: UUID, priority: Priority, wanted: PlanRequest = _NOW, delay: timedelta = timedelta(0)
) -> Job:
    """Equal requests that wait at the same time become one job."""
    key, run_at = f"{home_id} {wanted.model_dump_json()}", db.now + delay
    return enqueue(
        db, PLAN_HOME, wanted, priority=priority, home_id=home_id, key=key, run_at=run_at, expires_at=run_at + SLOT
    )


def request_solve(db: Transaction, user_id: UUID | None, order: SolveOrder, wait: timedelta) -> Job:
    return enqueue(db, SOLVE_SCENARIO, order, priority=Priority.USER_WAITS, user_id=user_id, expires_at=db.now + wait)
