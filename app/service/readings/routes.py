"""Readings, and the forecasts that a user supplies."""

from typing import Annotated

from fastapi import Query

from app.service.dependencies import Db
from app.service.homes.access import DeviceWritableHome, ReadableHome, WritableHome
from app.service.jobs.queue import Priority
from app.service.plans.requests import request_plan
from app.service.readings import logic
from app.service.readings.schemas import ReadingBatch, SeriesBatch, SeriesQuery, SeriesTable, Stored
from app.service.readings.store import delete_series
from app.service.routing import body_limit, subject_router

router = subject_router("readings")
_BATCH_LIMIT = body_limit(8 * 2**20)


@router.get("/homes/{home_id}/readings")
def get_readings(query: Annotated[SeriesQuery, Query()], home: ReadableHome, db: Db) -> SeriesTable:
    """Any of the home's series on one grid: measured values, prices, weather and supplied forecasts."""
    return logic.series_table(db, home, query)


@router.post("/homes/{home_id}/readings", openapi_extra=_BATCH_LIMIT)
def add_readings(batch: ReadingBatch, home: DeviceWritableHome, db: Db) -> Stored:
    """Stores devices' readings, and series of measured values, prices or weather. Late and repeated data is fine."""
    return logic.store_batch(db, home, batch)


@router.post("/homes/{home_id}/forecasts", openapi_extra=_BATCH_LIMIT)
def add_forecasts(batch: SeriesBatch, home: WritableHome, db: Db) -> Stored:
    """Your own `load_forecast_kw`, `heat_forecast_kw`, `hot_water_forecast_kw` or `pv_forecast_kw`.

    Plans use them in place of the service's forecasts, for the steps that they cover.
    """
    return logic.store_series(db, home, batch.series, only=logic.FORECAST_NAMES)


@router.delete("/homes/{home_id}/forecasts", status_code=204)
def delete_forecasts(home: WritableHome, db: Db) -> None:
    """Deletes the forecasts that you supplied, so that plans use the service's again."""
    delete_series(db, home, logic.FORECAST_NAMES)
    request_plan(db, home.id, Priority.CHANGE)
