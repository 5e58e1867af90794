"""What forecasts and plans are made from, read in one short transaction."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from app.control import FIT_HISTORY, PLAN_HISTORY, Home, HomeFits, Series, fit_home
from app.service.clock import SLOT, floor_time
from app.service.database import Transaction
from app.service.homes.logic import home_of
from app.service.homes.tables import HomeRow
from app.service.plans.tables import StoredFits
from app.service.readings.store import read_series

_FIT_AHEAD = timedelta(days=8)


@dataclass(frozen=True)
class Inputs:
    home: Home
    start: datetime
    series: Series
    stored_fits: HomeFits | None
    """None when the forecast models must be fitted again. The series then reach back far enough for that."""

    def fits(self) -> HomeFits:
        return self.stored_fits or fit_home(self.home, self.series, self.start)


def read_inputs(db: Transaction, row: HomeRow, start: datetime, steps: int) -> Inputs:
    home, first = home_of(row), floor_time(start)
    stored = db.get(StoredFits, row.id) if start >= db.now else None  # they have seen what follows an earlier start
    fits = (
        HomeFits.model_validate(stored.document) if stored and stored.history_version == row.history_version else None
    )
    if fits and fits.suits(home, start):
        return Inputs(home, start, read_series(db, row, first - PLAN_HISTORY, first + (steps + 1) * SLOT), fits)
    return Inputs(home, start, read_series(db, row, first - FIT_HISTORY, first + _FIT_AHEAD), None)


def save_fits(db: Transaction, row: HomeRow, fits: HomeFits) -> None:
    """`row` is the home as it was when the inputs were read."""
    columns = {"history_version": row.history_version, "document": fits.model_dump(mode="json")}
    insert = db.upsert(StoredFits).values(home_id=row.id, **columns)
    db.execute(insert.on_conflict_do_update(index_elements=["home_id"], set_=columns))
