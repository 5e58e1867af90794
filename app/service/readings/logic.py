"""Series that are sent and asked for as JSON."""

from collections.abc import Collection
from datetime import timedelta

import numpy as np

from app.control import HOME_SERIES, check_series_name
from app.documents import InputError, Problem
from app.service.clock import SLOT, floor_time
from app.service.database import Transaction
from app.service.homes.logic import home_of, lock_home
from app.service.homes.tables import HomeRow
from app.service.readings.blocks import DAY, MAX_STORED_VALUES, block_step
from app.service.readings.schemas import SeriesBatch, SeriesQuery, SeriesTable, Stored, listed
from app.service.readings.store import read_series, write_series

FORECAST_NAMES = [name for name in HOME_SERIES if name.endswith("_forecast_kw")]
_MAX_STEPS_SHOWN = 40_000


def store_batch(db: Transaction, row: HomeRow, batch: SeriesBatch, only: Collection[str] = ()) -> Stored:
    home = home_of(row)
    named = [(given.name, given.to_series()) for given in batch.series]
    size = 0
    for index, (name, series) in enumerate(named):
        field = "name"
        try:
            if only and name not in only:
                raise InputError(f"must be one of {', '.join(only)}")
            check_series_name(home, name)
            field = "start"
            size += (series.end - series.start + DAY) // block_step(series.start, series.step)
        except InputError as error:
            raise InputError([Problem(f"series[{index}].{field}", str(error))]) from None
    if size > MAX_STORED_VALUES:
        raise InputError("that is too much to store at once; send less, or start each series on a multiple of its step")
    lock_home(db, row)
    for name, series in named:
        write_series(db, row, {name: series})
    return Stored(values=sum(int(np.count_nonzero(~np.isnan(series.values))) for _, series in named))


def series_table(db: Transaction, row: HomeRow, query: SeriesQuery) -> SeriesTable:
    end = query.end or (query.start + DAY if query.start else floor_time(db.now) + SLOT)
    start = query.start or end - DAY
    step = timedelta(minutes=query.step_minutes)
    steps = -((start - end) // step)
    if not 0 < steps <= _MAX_STEPS_SHOWN:
        raise InputError([Problem("end", f"must be after start, by at most {_MAX_STEPS_SHOWN:,} steps")])
    found = read_series(db, row, start, end, query.names or None, step)
    home = home_of(row)
    for name in set(query.names) - found.keys():
        check_series_name(home, name)
    series: dict[str, list[float | None]] = {name: [None] * steps for name in query.names}
    series |= {name: listed(each.values) for name, each in found.items() if not np.isnan(each.values).all()}
    return SeriesTable(start=start, step_minutes=query.step_minutes, steps=steps, series=series)
