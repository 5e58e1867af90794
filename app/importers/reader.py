"""Reads tidy CSV."""

import csv
from datetime import datetime, timedelta

import numpy as np

from app.importers.result import Column, FileData, ReadOptions
from app.series import TimeSeries


def read_file(content: bytes, options: ReadOptions | None = None) -> FileData:
    header, *rows = csv.reader(content.decode("utf-8-sig").splitlines())
    times = np.array([datetime.fromisoformat(row[0]).timestamp() for row in rows])
    step_s = float(np.diff(times).min())
    slots = ((times - times[0]) // step_s).astype(int)
    columns = {}
    for index, source in enumerate(header[1:], 1):
        values = np.full(slots[-1] + 1, np.nan)
        values[slots] = [float(row[index] or "nan") for row in rows]
        name = source.replace("_eur_", "_").replace("_gbp_", "_")
        series = TimeSeries(datetime.fromisoformat(rows[0][0]), timedelta(seconds=step_s), values)
        columns[name] = Column(name, series, source, "")
    return FileData("table", columns)
