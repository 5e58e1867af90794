"""Users' files, stored as series."""

import hashlib
from datetime import timedelta

import numpy as np
from sqlalchemy import delete, select

from app.control import Home, series_names
from app.documents import InputError
from app.importers import Column, FileData, ReadOptions, read_file
from app.service.database import Transaction
from app.service.homes.logic import home_of, lock_home
from app.service.homes.tables import HomeRow
from app.service.readings.schemas import LARGEST_VALUE, ImportedSeries, ImportSummary, ImportView
from app.service.readings.store import write_series
from app.service.readings.tables import Import, SeriesBlock


def import_file(db: Transaction, row: HomeRow, content: bytes, filename: str | None, options: ReadOptions) -> Import:
    """A file that was imported before keeps its id, and its values are put on top again."""
    home = home_of(row)
    data = read_file(content, options.model_copy(update={"timezone": options.timezone or home.timezone}))
    columns = _usable_columns(home, data)
    fingerprint = _fingerprint(columns)
    lock_home(db, row)
    record = db.scalar(select(Import).where(Import.home_id == row.id, Import.fingerprint == fingerprint))
    if record:
        db.execute(delete(SeriesBlock).where(SeriesBlock.import_id == record.id))
    else:
        summary = _summary(data, columns).model_dump(mode="json")
        record = Import(home_id=row.id, fingerprint=fingerprint, filename=filename, summary=summary, created_at=db.now)
        db.add(record)
        db.flush()
    write_series(db, row, {column.name: column.series for column in columns}, record.id)
    return record


def view_of(record: Import) -> ImportView:
    return ImportView(id=record.id, filename=record.filename, created_at=record.created_at, **record.summary)


def _usable_columns(home: Home, data: FileData) -> list[Column]:
    known = series_names(home)
    columns = [column for column in data.columns.values() if column.name in known]
    if not columns:
        raise InputError(
            f"the file holds {', '.join(data.columns)}, and the home has no such series; "
            "say what a column is with the option columns, as in HEADER=load_kw"
        )
    for column in columns:
        if column.currency not in (None, home.currency):
            raise InputError(f"{column.source!r} is in {column.currency}, but the home's currency is {home.currency}")
        if (np.abs(column.series.values) > LARGEST_VALUE).any():
            raise InputError(f"{column.source!r} has values beyond {LARGEST_VALUE:,.0f}; is its unit right?")
    return columns


def _fingerprint(columns: list[Column]) -> str:
    digest = hashlib.sha256()
    for column in columns:
        digest.update(f"{column.name} {column.series.start} {column.series.step}".encode())
        digest.update(column.series.values.tobytes())
    return digest.hexdigest()


def _summary(data: FileData, columns: list[Column]) -> ImportSummary:
    left_out = sorted(data.columns.keys() - {column.name for column in columns})
    return ImportSummary(
        start=data.start,
        end=data.end,
        step_minutes=data.step / timedelta(minutes=1),
        series=[
            ImportedSeries(name=each.name, source=each.source, values=each.intervals, total_kwh=each.total_kwh)
            for each in columns
        ],
        notes=[*data.notes, *(f"{name} was left out, since the home has no such series." for name in left_out)],
    )
