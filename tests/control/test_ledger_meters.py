"""The bill comes from the meters, and a saving only from what was saved."""

import numpy as np
import pytest

from app.control import LEDGER_MARGIN, Baseline, Sample, account, check_readings, series_from_samples
from app.core.series import TimeSeries
from app.core.steps import MINUTE
from tests.control.homes import BATTERY, BOILER, CAR, DAY, DYNAMIC, HOUR, ROOF, UNIT, at, home_with, reading, steady
from tests.control.test_ledger import TODAY, totals

GAP = at("10:00"), at("12:00"), np.nan
PUMP = {"id": "pump", "type": "heat_pump", "max_kw": 3, "cop": 3}
WASHER = {"id": "washer", "type": "appliance", "phases": [{"minutes": 60, "kw": 2}]}
NIGHT_RATE = {"kind": "time_of_use", "price": 0.3, "periods": [{"start": "00:00", "end": "06:00", "price": 0.1}]}


def saving(ledger):
    return ledger["baseline_cost"] - ledger["cost"] + ledger["stored_value"]


@pytest.mark.parametrize("quiet", ["roof.power_kw", "battery.power_kw", "car.power_kw", "pump.power_kw", "heat_kw"])
def test_a_quiet_device_leaves_the_bill_whole_and_only_the_saving_unknown(quiet):
    series = {f"{each}.power_kw": steady(0) for each in ("roof", "battery", "car", "pump")}
    series |= {"grid_kw": steady(1), "heat_kw": steady(0), "temp_c": steady(5), quiet: steady(0, GAP)}
    columns = account(home_with(ROOF, BATTERY, CAR, PUMP), series, None, *TODAY).columns
    assert columns["cost"] == pytest.approx(np.full(96, 0.075))
    assert np.flatnonzero(columns["uncompared_steps"]).tolist() == list(range(40, 48))
    assert columns["baseline_cost"][40:48] == pytest.approx(columns["cost"][40:48])


def test_a_peak_that_is_set_while_a_device_is_quiet_is_set_on_all_sides():
    grid_kw = steady(1, (at("10:00"), at("11:00"), 5), (at("18:00"), at("19:00"), 5))
    series = {"grid_kw": grid_kw, "battery.power_kw": steady(0, GAP)}
    ledger = totals(home_with(BATTERY, tariff={"peak_price_per_kw": 2}), series)
    assert ledger["cost.peak"] == pytest.approx(10)
    assert [ledger["baseline_cost"], ledger["uncoupled_cost"]] == pytest.approx([ledger["cost"]] * 2)


@pytest.mark.parametrize("output_kw", [None, steady(-3, GAP), steady(-3)], ids=["never read", "quiet", "read"])
def test_a_roof_earns_its_own_price_whether_it_reports_or_not(output_kw):
    series = {"import_kw": steady(0.5), "export_kw": steady(2)} | ({"roof.power_kw": output_kw} if output_kw else {})
    ledger = totals(home_with(ROOF | {"export_price": 0.12}), series)
    assert ledger["cost"] == pytest.approx(24 * (0.5 * 0.3 - 2 * 0.12))
    assert saving(ledger) == pytest.approx(0, abs=1e-3)


def test_a_silent_export_register_is_zero_only_while_nothing_supplies():
    silent = at("18:00"), at("22:00"), np.nan
    series = {"import_kw": steady(1), "export_kw": steady(0, GAP, silent), "roof.power_kw": steady(0, (*GAP[:2], -2))}
    cost = account(home_with(ROOF), series, None, *TODAY).columns["cost"]
    assert np.flatnonzero(np.isnan(cost)).tolist() == list(range(40, 48))


def a_week_of(home, series):
    """The unknown quarter hours of each day, with the series cut to what the service reads for it."""
    baseline, unknown = None, []
    for start in (TODAY[0] + days * DAY for days in range(7)):
        lately = {name: each for name, each in series.items() if each.end > start - LEDGER_MARGIN}
        ledger = account(home, lately, baseline, start, start + DAY)
        baseline = Baseline.model_validate_json(ledger.baseline.model_dump_json())
        unknown.append(int(np.isnan(ledger.columns["cost"]).sum()))
    return unknown


def hourly(day_kw, days):
    return TimeSeries(TODAY[0], HOUR, np.tile(np.array(day_kw, dtype=float), days))


@pytest.mark.parametrize(("dies", "noon_kw"), [("export_kw", 1), ("grid_kw", -1)])
def test_a_meter_that_has_shown_export_is_never_taken_to_import_only_however_long_it_is_silent(dies, noon_kw):
    sunny = np.arange(24) == 12
    series = {"import_kw": hourly(~sunny, 7), "roof.power_kw": hourly(-2 * sunny, 7), dies: hourly(noon_kw * sunny, 1)}
    assert a_week_of(home_with(ROOF), series) == [0, 4, 4, 4, 4, 4, 4]


def test_a_meter_that_has_never_shown_export_imports_only():
    series = {"import_kw": hourly([1] * 24, 7), "roof.power_kw": hourly(-1 * (np.arange(24) == 12), 7)}
    assert a_week_of(home_with(ROOF), series) == [0] * 7


def test_a_clamp_that_swings_within_a_quarter_hour_buys_and_sells():
    home = home_with(tariff={"export_price": 0.1})
    samples = [Sample("grid_kw", TODAY[0] + i * MINUTE, 2.0 if i % 2 else -2.0) for i in range(61)]
    ledger = totals(home, series_from_samples(home, samples, TODAY[0], TODAY[0] + HOUR))
    assert (ledger["import_kwh"], ledger["export_kwh"], ledger["cost"]) == pytest.approx((1, 1, 0.2))
    assert [ledger["baseline_cost"], ledger["uncoupled_cost"]] == pytest.approx([0.2, 0.2])


def test_a_price_that_changes_within_a_quarter_hour_meets_the_energy_of_its_minutes():
    price = NIGHT_RATE | {"periods": [{"start": "00:10", "end": "06:00", "price": 0.1}]}
    series = {"import_kw": TimeSeries(TODAY[0], 5 * MINUTE, [0, 0, 12])}
    assert totals(home_with(tariff={"import_price": price}), series)["cost"] == pytest.approx(0.1)


def test_a_generators_standby_draw_is_no_output_and_a_reversed_clamp_is_still_set_aside():
    home = home_with(ROOF)
    given = [("roof", "power", -0.25), (None, "pv", -0.25), ("roof", "power", -2)]
    samples, set_aside = check_readings(home, [reading(TODAY[0], *each, "kW") for each in given], TODAY[0])
    assert [each.value for each in samples] == [0, 0]
    assert [each.index for each in set_aside] == [2]


@pytest.mark.parametrize(
    ("devices", "read"),
    [
        ([BOILER, BOILER | {"id": "second"}], {}),
        ([BOILER, BOILER | {"id": "second"}], {"second.heat_kw": steady(-1)}),
        ([BOILER], {"boiler.heat_kw": steady(-1)}),
        ([BOILER, UNIT], {"unit.power_kw": steady(-1, GAP)}),
        ([UNIT], {}),
        ([], {}),
    ],
    ids=["two boilers", "one of two read", "a heat meter that shows less", "a quiet unit", "an unread unit", "a stove"],
)
def test_gas_comes_from_the_gas_meter(devices, read):
    ledger = totals(home_with(*devices), {"grid_kw": steady(0), "gas_kw": steady(3)} | read)
    assert (ledger["gas_kwh"], ledger["cost.gas"], ledger["unknown_gas_steps"]) == pytest.approx((72, 7.2, 0))
    assert saving(ledger) == pytest.approx(0, abs=1e-3)


def test_gas_that_nothing_measured_is_unknown_and_not_zero():
    columns = account(home_with(BOILER), {"grid_kw": steady(1), "gas_kw": steady(3, GAP)}, None, *TODAY).columns
    assert np.flatnonzero(np.isnan(columns["gas_kwh"])).tolist() == list(range(40, 48))
    assert (columns["unknown_gas_steps"].sum(), columns["import_kwh"].sum()) == (8, 24)


def _levels(first_pct, power_kw, capacity_kwh):
    rise_pct = np.cumsum(power_kw.values) / 4 / capacity_kwh * 100
    return TimeSeries(power_kw.start, power_kw.step, first_pct + np.append(0, rise_pct))


def _put_off(kind):
    """What the rules do in the evening is done after midnight."""
    late = at("01:00") + DAY
    if kind == "washer":
        washer = WASHER | {"runs": [{"earliest": "20:00", "latest": "06:00", "days": ["fri"]}]}
        return washer, {"washer.power_kw": steady(0, (late, late + HOUR, 2))}, 2
    power_kw = steady(0, (late, late + HOUR, 10))
    series = {"car.power_kw": power_kw, "car.plugged_in": steady(1, (TODAY[0], at("18:00"), 0))}
    car = CAR | {"daily_km": 50, "kwh_per_100_km": 20}
    return car, series | ({"car.soc_pct": _levels(60, power_kw, 50)} if kind == "car" else {}), 10


@pytest.mark.parametrize("kind", ["washer", "car", "car without a level"])
def test_work_that_is_put_off_saves_only_the_difference_in_price(kind):
    device, series, energy_kwh = _put_off(kind)
    series["grid_kw"] = series[f"{device['id']}.power_kw"]
    for span in (TODAY, (TODAY[0], TODAY[1] + DAY / 2)):
        assert saving(totals(home_with(device), series, span)) == pytest.approx(0, abs=1e-4)
        at_night_rate = totals(home_with(device, tariff={"import_price": NIGHT_RATE}), series, span)
        assert saving(at_night_rate) == pytest.approx(0.2 * energy_kwh)


@pytest.mark.parametrize("has_level", [True, False])
def test_charge_that_is_carried_over_midnight_is_no_loss_and_its_value_is_taken_back(has_level):
    power_kw = steady(0, (at("22:00"), TODAY[1], 2), (at("08:00") + DAY, at("12:00") + DAY, -1))
    series = {"load_kw": steady(1), "battery.power_kw": power_kw, "price_per_kwh": steady(0.5, (*TODAY, 0.2))}
    series |= {"battery.soc_pct": _levels(0, power_kw, 10)} if has_level else {}
    home = home_with(BATTERY, tariff=DYNAMIC)
    first_day = totals(home, series)
    assert (first_day["stored_value"], saving(first_day)) == pytest.approx((0.8, 0))
    both_days = totals(home, series, (TODAY[0], TODAY[1] + DAY))
    assert (both_days["stored_value"], saving(both_days)) == pytest.approx((0, 4 * 0.3))


def test_a_car_that_was_charged_in_a_gap_is_not_charged_again_in_the_baseline():
    gap = at("18:15"), at("22:00")
    power_kw = steady(0, (at("18:00"), at("20:00"), 10))
    series = {
        "grid_kw": power_kw,
        "car.power_kw": steady(0, (at("18:00"), gap[0], 10), (*gap, np.nan)),
        "car.plugged_in": steady(1, (TODAY[0], at("18:00"), 0)),
        "car.soc_pct": _levels(40, power_kw, 50),
    }
    ledger = totals(home_with(CAR, tariff={"import_price": NIGHT_RATE}), series)
    assert (ledger["cost"], saving(ledger)) == pytest.approx((6, 0))
