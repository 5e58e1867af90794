"""Where other subjects join the live loop."""

from collections.abc import Callable
from datetime import datetime

from app.control import GridEvent
from app.planning import Plan
from app.service.database import Transaction
from app.service.fleet import home_terms
from app.service.homes.tables import HomeRow


def grid_events(db: Transaction, row: HomeRow, start: datetime, end: datetime) -> list[GridEvent]:
    """The utility's events that touch the home between two times. Plans and the ledger get them nowhere else."""
    return home_terms.terms_of(db, row, start, end)


AFTER_PLAN: list[Callable[[Transaction, HomeRow, Plan], None]] = []
"""Each runs in the transaction that stores a plan in force, so it must be quick."""
