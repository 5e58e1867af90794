"""Day-ahead forecasts over a recorded series, each made as it would have been at the time."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import UTC, datetime, time
from zoneinfo import ZoneInfo

from app.forecasting.calendar import DAY
from app.series import TimeSeries

WARM_UP_DAYS = 28


def replayed_days(series: TimeSeries, timezone: str) -> Iterator[tuple[datetime, datetime]]:
    """Start and end of every local day of a series from its 29th on."""
    zone = ZoneInfo(timezone)
    day = series.start.astimezone(zone).date() + WARM_UP_DAYS * DAY
    while (start := datetime.combine(day, time(), zone).astimezone(UTC)) < series.end:
        day += DAY
        yield start, datetime.combine(day, time(), zone).astimezone(UTC)
