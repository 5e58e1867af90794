"""Every kind of job, and every recurring task. A new one adds one line here."""

from collections.abc import Callable
from datetime import timedelta

from app.service import housekeeping
from app.service.database import Transaction
from app.service.feeds import fetching
from app.service.fleet import baselines, events, flexibility, openadr
from app.service.jobs.run import JobFunction
from app.service.live import schedule, thinning
from app.service.live.state import WRITE_LEDGER
from app.service.onboarding.what_if import WHAT_IF, what_if
from app.service.plans import jobs as plan_jobs
from app.service.plans.requests import PLAN_HOME, SOLVE_SCENARIO
from app.service.savings import jobs as savings_jobs
from app.service.wishes import logic as wishes

JOBS: dict[str, JobFunction] = {
    PLAN_HOME.name: plan_jobs.plan_home,
    SOLVE_SCENARIO.name: plan_jobs.solve_scenario,
    WRITE_LEDGER.name: savings_jobs.write_ledger,
    wishes.PRICE_WISH.name: wishes.price_wish,
    fetching.FETCH_FEED.name: fetching.fetch_feed,
    WHAT_IF.name: what_if,
    events.FREEZE_BASELINE.name: baselines.freeze_baseline,
    flexibility.FLEET_FLEXIBILITY.name: flexibility.fleet_flexibility,
    openadr.POLL_OPENADR.name: openadr.poll_openadr,
}

# Each runs once a period, counted from midnight UTC, however many schedulers there are. They must be quick:
# what takes time is queued as a job.
RECURRING: dict[str, tuple[timedelta, Callable[[Transaction], None]]] = {
    "delete_expired": (timedelta(hours=1), housekeeping.delete_expired),
    "queue_due_plans": (timedelta(seconds=4), schedule.queue_due_plans),
    "queue_due_feeds": (timedelta(seconds=10), fetching.queue_due_feeds),
    "delete_unfollowed_feeds": (timedelta(hours=1), fetching.delete_unfollowed),
    "request_baselines": (timedelta(minutes=15), events.request_baselines),
    "poll_openadr": (openadr.POLL_PERIOD, openadr.request_polls),
    "thin_out": (timedelta(hours=1), thinning.thin_out),
}
