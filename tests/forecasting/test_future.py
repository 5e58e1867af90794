"""No forecast sees the future: readings that end after it is made change nothing, and earlier ones do."""

import numpy as np
import pytest

from app.forecasting import MODELS, Plane, Roof, Weather, fit_demand, fit_pv, forecast_demand, forecast_pv
from app.forecasting.hindcast import day_ahead_forecasts
from tests.forecasting.homes import BERLIN, DAY, HOUR, QUARTER, changed_from, evening_peak, local, noisy, readings

END = local("2026-04-05T00:00")
TIMES = [local("2026-03-29T00:00"), local("2026-03-31T13:07")]


def whole(forecast):
    return np.array([forecast.low.values, forecast.expected.values, forecast.high.values])


def assert_blind_from(now, series, make):
    honest = make(series)
    assert np.array_equal(make(changed_from(series, now, 9.0)), honest)
    assert np.array_equal(make(series.between(series.start, now)), honest)
    assert not np.array_equal(make(changed_from(series, now - 2 * series.step, 9.0)), honest)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("step", [QUARTER / 3, HOUR])
@pytest.mark.parametrize("now", TIMES)
def test_demand(model, step, now):
    def make(series):
        return whole(forecast_demand(fit_demand(series, now, BERLIN, model=model), series, now))

    assert_blind_from(now, noisy(readings(evening_peak, END, 30, step)), make)


def test_pv():
    roof, now = Roof(latitude=50, longitude=10, planes=[Plane(peak_kw=8)]), TIMES[1]
    weather = Weather(ghi_w_m2=readings(lambda time: 400.0 * (9 <= time.hour < 17), END, 20))

    def make(series):
        return whole(forecast_pv(roof, fit_pv(roof, series, now, weather), now, weather=weather, recent=series))

    assert_blind_from(now, noisy(readings(lambda time: 3.0 * (9 <= time.hour < 17), END, 20)), make)


def test_a_replayed_day_knows_neither_its_readings_nor_its_temperature():
    heat_kw, outdoor_c = (noisy(readings(lambda time: 5.0, END, 38, HOUR), seed) for seed in (1, 2))
    midnight = local("2026-04-01T00:00")

    def make(heat_kw, outdoor_c):
        days = day_ahead_forecasts(heat_kw, BERLIN, kind="heat", outdoor_c=outdoor_c)
        return {day.expected.start: whole(day).tolist() for day in days}

    honest = make(heat_kw, outdoor_c)
    changed = make(changed_from(heat_kw, midnight, 1.0), changed_from(outdoor_c, midnight, -20.0))
    assert [start for start in honest if honest[start] != changed[start]] == [midnight + n * DAY for n in (1, 2, 3)]
