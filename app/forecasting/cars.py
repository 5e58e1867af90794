"""How full a car will be when it comes home."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np


def arrival_soc_pct(
    capacity_kwh: float,
    departure_soc_pct: float,
    *,
    past_trips_kwh: Sequence[float] = (),
    daily_km: float = 40.0,
    kwh_per_100_km: float = 18.0,
    days_away: float = 1.0,
) -> float:
    """The level after a usual trip. `past_trips_kwh` is what earlier trips used, oldest first.

    The stated distance counts as two trips and the median is taken, so one holiday drive changes little.
    """
    stated_kwh = daily_km * days_away * kwh_per_100_km / 100
    trips_kwh = [trip for trip in past_trips_kwh if np.isfinite(trip)][-20:]
    used_kwh = float(np.median([*trips_kwh, stated_kwh, stated_kwh]))
    return min(100.0, max(0.0, departure_soc_pct - 100 * used_kwh / capacity_kwh))
