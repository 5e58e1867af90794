"""The test house's devices feed the fits directly. benchmarks/learning.py does the same through the service."""

import functools

import numpy as np
import pytest

from app.control import Home, HomePast, HomeState, Order, account, fit_home, forecast_home, learn_home, prepare
from app.control.learning.values import HomeLearning
from app.core.documents import validate
from app.forecasting import forecast_pv
from app.forecasting.roof import Weather
from app.planning import Mode
from tests.control.homes import BATTERY, BOILER, CAR, DAY, HOUR, ROOF, UNIT, Live, at, home_with, quarters, steady
from tests.house.fortnight import HouseOnTimers, make_fortnight

STEPS = 14 * 96
NOISE = np.random.default_rng(0).normal(size=STEPS)
PUMP = {"id": "pump", "type": "heat_pump", "max_kw": 3, "cop": 3}
ROOMS = {"id": "rooms", "type": "building", "capacity_kwh_per_k": 10, "loss_w_per_k": 150}


@functools.cache
def fortnight():
    made = make_fortnight(seed=1)
    return made, {name: np.array(values) for name, values in HouseOnTimers(made.case).quarter_hours().items()}


def findings(only=None, typed=None, heat_meters=True, days=14, **changes):
    """`typed` changes fields by device id, and `changes` changes series, with `__` for the dot in their names."""
    made, readings = fortnight()
    readings = {name: values for name, values in readings.items() if heat_meters or not name.endswith("heat_kw")}
    for name, change in changes.items():
        series_name = name.replace("__", ".")
        readings[series_name] = change(readings.get(series_name, np.zeros(STEPS)).copy())
    devices = [each | (typed or {}).get(each["id"], {}) for each in made.case.home["devices"]]
    home = validate(Home, made.case.home | {"devices": devices})
    series = {name: quarters(made.case.start, values) for name, values in readings.items()}
    return learn_home(home.only(only) if only else home, series, made.case.start + days * DAY).devices


def test_values_that_are_30_percent_wrong_come_within_10_percent_in_two_weeks():
    found = findings()
    for device, values in fortnight()[0].truth.items():
        for name, true in values.items():
            assert found[device][name].verdict == "learnt", (device, name)
            assert found[device][name].fitted == pytest.approx(true, rel=0.1), (device, name)


def test_without_a_heat_meter_the_house_makes_up_for_a_wrong_cop_and_says_so():
    heating = ["rooms", "heat_pump", "tank"]
    rooms = {
        cop: findings(heating, {"heat_pump": {"rated_cop": cop}}, heat_meters=False)["rooms"] for cop in (3.78, 4.91)
    }
    truth = fortnight()[0].truth["rooms"]
    for name in ("loss_w_per_k", "capacity_kwh_per_k"):
        assert rooms[3.78][name].fitted == pytest.approx(truth[name], rel=0.2)
        assert rooms[4.91][name].fitted == pytest.approx(1.3 * rooms[3.78][name].fitted, rel=0.05)
        assert rooms[3.78][name].caveat.code == "learning.building.no_heat_meter"


def test_a_right_data_sheet_stays_in_use_and_a_few_days_teach_nothing():
    true = {"capacity_kwh": 7, "charge_efficiency": 0.93, "discharge_efficiency": 0.93, "standby_w": 40}
    assert findings(["battery"], {"battery": true})["battery"]["capacity_kwh"].verdict == "typed_is_as_good"
    assert findings(["battery"], days=3)["battery"]["capacity_kwh"].verdict == "waiting"


def test_a_metered_trickle_of_hot_water_is_not_learnt_as_the_tanks_loss():
    def with_trickle(trickle_kw):
        def more(values):
            return values + trickle_kw

        return findings(["heat_pump", "rooms", "tank"], tank__heat_kw=more, hot_water_kw=more)["tank"]["loss_w_per_k"]

    assert with_trickle(np.full(STEPS, 0.05)).verdict == "waiting"
    every_other_day = with_trickle(0.05 * (np.arange(STEPS) // 96 % 2))
    assert every_other_day.fitted == pytest.approx(fortnight()[0].truth["tank"]["loss_w_per_k"], rel=0.1)


def frozen(values):
    values[4 * 96 :] = values[4 * 96 + 60]
    return values


def jumping(size):
    return lambda values: values - size * (np.arange(STEPS) % 70 < 3)


@pytest.mark.parametrize(
    ("device", "series", "fault", "reason"),
    [
        ("rooms", "rooms__temperature_c", frozen, "frozen"),
        ("rooms", "rooms__temperature_c", lambda values: values * 1.8 + 32, "out_of_range"),
        ("rooms", "rooms__temperature_c", jumping(6), "jumping"),
        ("rooms", "rooms__temperature_c", lambda values: values + 1.5 * NOISE, "noisy"),
        ("rooms", "rooms__heat_kw", lambda values: values * 3, "heat_disagrees"),
        ("rooms", "temp_c", frozen, "frozen"),
        ("heat_pump", "heat_pump__heat_kw", lambda values: values * 2, "unbelievable"),
        ("heat_pump", "heat_pump__heat_kw", lambda values: 4 + 2 * NOISE, "unexplained"),
        ("heat_pump", "heat_pump__power_kw", lambda values: values * 1.5, "off_the_meter"),
        ("tank", "tank__temperature_c", frozen, "frozen"),
        ("tank", "tank__temperature_c", lambda values: values + NOISE, "noisy"),
        ("battery", "battery__soc_pct", frozen, "frozen"),
        ("battery", "battery__soc_pct", lambda values: values / 2, "unbelievable"),
        ("battery", "battery__soc_pct", lambda values: np.abs(jumping(60)(values)), "jumping"),
        ("battery", "battery__power_kw", lambda values: -values, "off_the_meter"),
        ("battery", "battery__power_kw", lambda values: values * 1000, "out_of_range"),
        ("car", "car__power_kw", lambda values: values * 0.6, "off_the_meter"),
        ("car", "car__soc_pct", lambda values: values * 0 + 50, "frozen"),
    ],
)
def test_a_broken_sensor_gets_the_fit_refused(device, series, fault, reason):
    found = findings(**{series: fault})[device]
    assert all(each.verdict != "learnt" for each in found.values())
    first = next(iter(found.values()))
    assert (first.verdict, first.reason.code.rpartition(".")[2]) == ("refused", reason)


def test_one_bad_day_is_left_out():
    def glitch(values):
        values[500:510] = 85
        return values

    found = findings(["rooms"], rooms__temperature_c=glitch)["rooms"]
    assert found["loss_w_per_k"].fitted == pytest.approx(fortnight()[0].truth["rooms"]["loss_w_per_k"], rel=0.1)


@pytest.mark.parametrize(
    "cooler", [PUMP | {"cooling_cop": 4}, {"id": "pump", "type": "air_conditioner", "max_kw": 3, "cooling_cop": 4}]
)
def test_a_cooled_house_is_learnt_from_power_alone(cooler):
    hours = np.arange(STEPS + 1) / 4
    outdoor_c = 28 + 5 * np.sin(hours * np.pi / 12) + 3 * np.sin(hours / 17)
    room_c = 24 + np.sin(hours * np.pi / 6)
    cooling_kw = 0.2 * (outdoor_c - room_c)[:-1] + 3 - 4 * np.diff(room_c) * 4
    home = home_with(ROOMS | {"gains_kw": 2}, cooler)
    power_kw = cooling_kw / home.device("pump").cooling_cops(outdoor_c[:-1])
    readings = {"temp_c": outdoor_c, "rooms.temperature_c": room_c, "pump.power_kw": power_kw}
    series = {name: quarters(at("00:00"), values) for name, values in readings.items()}
    expected = {"loss_w_per_k": 200, "capacity_kwh_per_k": 4, "gains_kw": 3}
    assert learn_home(home, series, at("00:00") + 14 * DAY).learnt() == {"rooms": pytest.approx(expected, rel=0.1)}


def test_a_heat_pump_shows_its_defrosting_its_power_in_the_cold_and_its_backup_heater():
    outdoor_c = np.repeat(np.tile([-7.0, 2, 7, 2], 4)[:14], 96) + np.sin(np.arange(STEPS) / 9)
    compressor_kw = np.interp(outdoor_c, [-7, 2], [2.2, 3]) * (np.arange(STEPS) % 96 < 60)
    backup_kw = 6.0 * (np.arange(STEPS) % 384 == 20)
    readings = {"temp_c": outdoor_c, "rooms.temperature_c": 21 + NOISE / 10, "grid_kw": compressor_kw + backup_kw}
    readings["pump.power_kw"] = compressor_kw + backup_kw
    readings["pump.heat_kw"] = compressor_kw * np.interp(outdoor_c, [-7, 2, 7], [2.6, 2.4, 3.8]) + backup_kw
    series = {name: quarters(at("00:00"), values) for name, values in readings.items()}
    now = at("00:00") + 14 * DAY
    home = home_with(PUMP, ROOMS)
    cops = {"cop_at_minus_7_c": 2.6, "cop_at_2_c": 2.4, "cop_at_7_c": 3.8, "backup_kw": 5.2}
    powers = {"max_kw_at_minus_7_c": 2.25, "max_kw_at_2_c": 3, "max_kw_at_7_c": 3}
    for told_kw, expected in ((3, cops | powers), (2.2, cops)):  # a plan's modest order is no limit of the pump
        past = HomePast(orders=[Order("pump", at("00:00"), now, Mode.RUN, told_kw)])
        assert learn_home(home, series, now, past).learnt()["pump"] == pytest.approx(expected, rel=0.05)


def taught(home, **values):
    return home.model_copy(update={"learning": HomeLearning(learnt=values)}).as_learnt()


def test_no_learnt_value_loosens_a_limit_or_touches_a_wish():
    home = home_with(CAR, BATTERY | {"reserve_soc_pct": 30}, PUMP | {"backup_kw": 6})
    wild = {"car": {"true_charge_kw": 22, "charge_kw": 22}, "battery": {"reserve_soc_pct": 0, "round_trip_pct": 140}}
    car, battery, pump = taught(home, **wild, pump={"max_kw_at_2_c": 9, "backup_kw": 0}).devices
    assert (car.charge_kw, car.true_charge_kw) == (10, 10)
    assert (battery.reserve_soc_pct, battery.charge_efficiency) == (30, 1)
    assert (max(kw for _, kw in pump.max_kw_curve), pump.backup_kw) == (3, 6)


def test_a_slow_car_is_planned_at_its_mean_power_and_told_to_take_all_it_can():
    home = home_with(CAR | {"stays": [{"arrive": "18:00", "depart": "07:00", "target_soc_pct": 100}]}, BATTERY)
    live = Live(taught(home, car={"true_charge_kw": 5, "taper_from_pct": 80}, battery={"standby_w": 50}))
    live.post(at("02:00"), ("car", "plugged_in", True), ("car", "soc", 60, "%"), ("battery", "soc", 0, "%"))
    live.replan(at("02:00"))
    # 10 kWh at 5 kW take 2 hours, and 10 kWh at a power that falls from 5 to 1 kW take 2.5 · ln 5 hours.
    assert live.listed("car").charge_kw == pytest.approx(20 / (2 + 2.5 * np.log(5)), rel=0.01)
    assert live.told("car", at("02:00")).power_kw == 10
    assert live.prepared.scenario.load_kw == pytest.approx(0.55)


@pytest.mark.parametrize("seed", range(6))
def test_whatever_is_learnt_from_patchy_readings_can_be_planned_with(seed):
    made, readings = fortnight()
    random = np.random.default_rng(seed)
    series = {
        name: quarters(made.case.start, np.where(random.random(STEPS) < random.choice([0, 0.003, 0.5]), np.nan, values))
        for name, values in readings.items()
        if random.random() < 0.85
    }
    others = [[BOILER], [UNIT, {"id": "store", "type": "heat_store", "capacity_kwh": 15}], []][seed % 3]
    typed = made.case.home | {"devices": made.case.home["devices"] + others}
    typed["tariff"] = typed["tariff"] | {"gas_price": 0.1}
    now = made.case.start + 14 * DAY
    learnt = learn_home(validate(Home, typed), series, now).learnt()
    home = validate(Home, typed | {"learning": {"learnt": learnt}}).as_learnt()
    scenario = prepare(home, HomeState(), fit_home(home, {}, now), {}, now).scenario
    for device in scenario.devices:
        for name in learnt.get(device.id, {}).keys() & device.model_fields_set:
            assert getattr(device, name) == learnt[device.id][name]


def test_the_ledgers_baseline_pays_for_a_batterys_standby_too():
    series = {"grid_kw": steady(1.05), "battery.power_kw": steady(0.05), "battery.soc_pct": steady(0)}
    home = taught(home_with(BATTERY), battery={"standby_w": 50})
    columns = account(home, series, None, at("00:00"), at("00:00") + DAY).columns
    assert columns["baseline_cost"].sum() == pytest.approx(1.05 * 24 * 0.3)


def test_a_snowed_roof_is_forecast_dark_until_it_thaws():
    home = home_with(ROOF, latitude=48, longitude=11)
    start = at("00:00")
    now = at("13:00")
    sun = quarters(start, np.tile(np.maximum(0, 330 * np.sin(np.pi * (np.arange(96) / 4 - 8.2) / 8.4)), 4))
    sun.values[(np.arange(384) % 96 < 32) | (np.arange(384) % 96 > 67)] = 0
    clear_kw = forecast_pv(home.devices[0].roof(home), None, start, 52, weather=Weather(ghi_w_m2=sun)).expected.values

    def tomorrow_kwh(share, outdoor):
        series = {"ghi_w_m2": sun, "temp_c": outdoor, "roof.power_kw": quarters(start, -share * clear_kw)}
        return forecast_home(home, fit_home(home, {}, start), series, now)["pv_kw"].expected.values[44:140].sum() / 4

    usual_kwh = tomorrow_kwh(1, steady(-15))
    assert usual_kwh > 10
    assert tomorrow_kwh(0.01, steady(-15)) < 0.05 * usual_kwh
    assert tomorrow_kwh(0.01, steady(-15, (now, now + 48 * HOUR, 5))) > 0.8 * usual_kwh
    assert tomorrow_kwh(0.01, steady(8)) > 0.8 * usual_kwh
