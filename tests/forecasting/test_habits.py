import numpy as np
import pytest

from app.forecasting import arrival_soc_pct, draw_litres, fit_demand, forecast_demand, hot_water_yearly_kwh
from tests.forecasting.homes import BERLIN, local


def test_a_car_without_history_uses_its_daily_distance():
    assert arrival_soc_pct(60, 80, daily_km=50, kwh_per_100_km=18) == pytest.approx(65)
    assert arrival_soc_pct(60, 80, daily_km=50, days_away=30) == 0


def test_past_trips_replace_the_stated_distance_and_one_long_drive_changes_little():
    assert arrival_soc_pct(60, 80, past_trips_kwh=[18, 18, np.nan, 18, 18, 55]) == pytest.approx(50)


def test_hot_water_from_household_size_is_35_litres_a_person():
    now = local("2026-04-20T00:00")
    fit = fit_demand(None, now, BERLIN, kind="hot_water", yearly_kwh=hot_water_yearly_kwh(4))
    assert draw_litres(forecast_demand(fit, None, now, 96).expected).values.sum() == pytest.approx(140, rel=0.02)
