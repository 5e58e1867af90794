"""Dispatch as a pure function, on plans that are written by hand."""

import random

import numpy as np
import pytest

from app.control import HomeState, Steering
from app.control.charges.demand import DemandCharges
from app.control.dispatching.steering import DeviceSteering
from app.core.series import TimeSeries
from tests.control.homes import BATTERY, CAR, QUARTER, Live, at, home_with

MINUTE = QUARTER / 15
NOON = at("12:00")
ROD = {"id": "rod", "type": "electric_heater", "max_kw": 3}
TANK = {"id": "tank", "type": "hot_water_tank", "volume_l": 200}
POOL = {
    "id": "pool",
    "type": "interruptible_load",
    "power_kw": 1,
    "runs": [{"earliest": "08:00", "latest": "20:00", "minutes": 60}],
}
ROOF = {"id": "roof", "type": "pv", "planes": [{"peak_kw": 8}]}
PARKED = CAR | {"charge_kw": 7, "min_charge_kw": 1.4, "stays": [{"arrive": "08:00", "depart": "22:00"}]}
STORE = BATTERY | {"capacity_kwh": 10, "charge_kw": 5, "discharge_kw": 5}


def steered(home, grid_kw=5.0, **commands):
    """A home whose plan tells each device one thing for four hours from noon."""
    live = Live(home)
    devices = {name: DeviceSteering(modes=[mode] * 16, values=[value] * 16) for name, (mode, value) in commands.items()}
    live.steering = Steering(made_at=NOON, start=NOON, devices=devices, load_kw=[0.5] * 16, grid_kw=[grid_kw] * 16)
    return live


def read(live, time, house_kw, sign=1, levels=(), **power_kw):
    """One round of readings. Power is in the plan's sign."""
    devices = [(name, "power", abs(kw) if name == "roof" else kw, "kW") for name, kw in power_kw.items()]
    grid = (None, "grid", sign * (house_kw + sum(power_kw.values())), "kW")
    assert live.post(time, grid, *devices, *levels) == []


def orders(live, time):
    return {name: (each.mode, each.power_kw) for name, each in live.fetch(time).items()}


def kinds(live, time):
    return {(each.kind, each.device) for each in live.alerts(time)}


HALF_FULL = [("battery", "soc", 50, "%"), ("car", "plugged_in", True), ("car", "soc", 70, "%")]


@pytest.mark.parametrize(
    ("house_kw", "battery", "pool", "car", "rod"),
    [
        (1, ("charge", 5), "run", ("charge", 7), ("run", 3)),
        (3, ("charge", 3), "run", ("charge", 7), ("run", 3)),
        (6.5, ("charge", 0.5), "off", ("charge", 7), ("run", 3)),
        (10, ("hold", None), "off", ("charge", 4), ("run", 3)),
        (15, ("hold", None), "off", ("off", None), ("run", 2)),
        (19, ("supply", 2), "off", ("off", None), ("off", None)),
    ],
)
def test_things_give_way_in_the_stated_order(house_kw, battery, pool, car, rod):
    home = home_with(STORE, POOL, PARKED, ROD, TANK, grid={"import_limit_kw": 17})
    live = steered(
        home, battery=("charge", 5), pool=("run", 1), car=("charge", 7), rod=("run", 3), tank=("heat_to", 55)
    )
    read(live, NOON, house_kw, levels=[*HALF_FULL, ("tank", "temperature", 45, "°C")], battery=0, pool=0, car=0, rod=0)
    told = orders(live, NOON)
    assert (told["battery"], told["pool"][0], told["car"], told["rod"]) == (battery, pool, car, rod)


@pytest.mark.parametrize("seed", range(25))
def test_obedient_devices_are_within_the_limit_after_one_fetch_whatever_was_planned(seed):
    rng = random.Random(seed)
    limit_kw = rng.uniform(4, 12)
    live = steered(
        home_with(STORE, POOL, PARKED, grid={"import_limit_kw": limit_kw}),
        battery=rng.choice([("charge", rng.uniform(1, 5)), ("hold", 0)]),
        pool=rng.choice([("run", 1), ("off", 0)]),
        car=rng.choice([("charge", rng.uniform(1.4, 7)), ("auto", 0)]),
    )
    power_kw = {"battery": 0.0, "pool": 0.0, "car": 0.0}
    for minute in range(20):
        house_kw = rng.uniform(0.2, limit_kw)
        read(live, NOON + minute * MINUTE, house_kw, levels=HALF_FULL[:2], **power_kw)
        told = orders(live, NOON + minute * MINUTE)
        power_kw = {
            name: kw if mode in ("run", "charge") else 7.0 * (mode == "auto") for name, (mode, kw) in told.items()
        }
        assert house_kw + sum(power_kw.values()) <= limit_kw + 0.01


def test_others_give_way_to_a_device_that_does_not_obey_and_its_owner_is_told():
    live = steered(home_with(STORE, PARKED, grid={"import_limit_kw": 10}), battery=("charge", 5), car=("off", 0))
    battery_kw = 0
    for minute in range(0, 25, 5):
        levels = [("battery", "soc", 50 + minute / 5, "%"), *HALF_FULL[1:2]]
        read(live, NOON + minute * MINUTE, 1, levels=levels, battery=battery_kw, car=7)
        battery_kw = orders(live, NOON + minute * MINUTE)["battery"][1]
    assert battery_kw == 2
    assert ("not_following", "car") in kinds(live, NOON + 20 * MINUTE)
    assert ("not_following", "battery") not in kinds(live, NOON + 20 * MINUTE)


def test_a_charger_without_a_meter_is_not_turned_down_for_its_own_draw():
    live = steered(home_with(PARKED, grid={"import_limit_kw": 6}), car=("charge", 7))
    car_kw = 0
    for minute in range(4):
        read(live, NOON + minute * MINUTE, 1 + car_kw, levels=HALF_FULL[1:])
        car_kw = orders(live, NOON + minute * MINUTE)["car"][1]
        assert car_kw == 5


def test_meter_counts_do_as_well_as_power():
    live = steered(home_with(PARKED, grid={"import_limit_kw": 8}), car=("charge", 7))
    live.post(NOON, (None, "import", 100.001, "kWh"), ("car", "power", 20.001, "kWh"), *HALF_FULL[1:])
    assert orders(live, NOON)["car"] == ("charge", 7)
    live.post(NOON + 6 * MINUTE, (None, "import", 101.001, "kWh"), ("car", "power", 20.701, "kWh"))
    assert orders(live, NOON + 6 * MINUTE)["car"] == ("charge", 5)


def test_a_counted_mean_beside_a_device_that_was_slow_to_start_shows_no_false_room():
    live = steered(home_with(PARKED, grid={"import_limit_kw": 9}), car=("off", 0))

    def count(minutes, bought_kwh, car_kw):
        time = NOON + minutes * MINUTE
        live.post(time, (None, "import", bought_kwh, "kWh"), ("car", "power", car_kw, "kW"), *HALF_FULL[1:])
        return orders(live, time)["car"]

    count(0, 100.001, 0)
    live.steering = steered(live.home, car=("charge", 7)).steering
    assert count(6, 100.401, 0) == ("charge", 5)
    # The house goes on drawing 4 kW, and the car joins it for only half of these six minutes.
    assert count(12, 101.051, 5) == ("charge", 5)
    assert count(18, 101.651, 5) == ("charge", 7)


def test_a_source_that_the_gateway_runs_for_comfort_gets_its_power_back_once_there_is_room():
    live = steered(home_with(ROD, TANK, grid={"import_limit_kw": 7}), rod=("run", 3), tank=("heat_to", 55))
    warm = [("tank", "temperature", 45, "°C")]
    read(live, NOON, 7, levels=warm, rod=0)
    assert orders(live, NOON)["rod"] == ("off", None)
    read(live, NOON + 6 * MINUTE, 0.5, levels=warm, rod=2)
    assert orders(live, NOON + 6 * MINUTE)["rod"] == ("run", 3)


def test_devices_under_a_grid_operator_s_limit_may_use_the_surplus_on_top():
    live = steered(home_with(ROOF, PARKED), roof=("auto", 0), car=("charge", 7))
    live.override({"kind": "limit_devices", "devices": ["car"], "limit_kw": 4.2, "end": at("14:00")})
    read(live, NOON, 1, levels=HALF_FULL[1:], roof=-3, car=0)
    assert orders(live, NOON)["car"] == ("charge", 6.2)


def test_the_month_s_peak_is_held_on_the_quarter_hour_s_running_mean():
    home = home_with(PARKED, tariff={"import_price": 0.3, "peak_price_per_kw": 5})
    live = steered(home, grid_kw=6, car=("charge", 5.5))
    read(live, NOON, 0.5, levels=HALF_FULL[1:], car=5.5)
    assert orders(live, NOON)["car"] == ("charge", 5.5)
    read(live, NOON + 5 * MINUTE, 3.5, car=5.5)
    read(live, NOON + 10 * MINUTE, 0.5, car=5.5)
    # 6, 9 and then 3 kW make a mean of 6.
    told = live.fetch(NOON + 10 * MINUTE)["car"]
    assert (told.power_kw, told.limited_by) == (2.5, "peak")


@pytest.mark.parametrize("minutes", [1, 5, 15])
@pytest.mark.parametrize("planned", [("auto", 0), ("export", 5), ("supply", 4)])
def test_mode_and_power_alone_keep_the_reserve(minutes, planned):
    live = steered(home_with(STORE | {"reserve_soc_pct": 30, "discharge_efficiency": 1}), battery=planned)
    level_pct = 47.0
    power_kw = 0.0
    for minute in range(0, 120, minutes):
        read(live, NOON + minute * MINUTE, 3, levels=[("battery", "soc", level_pct, "%")], battery=-power_kw)
        mode, told_kw = orders(live, NOON + minute * MINUTE)["battery"]
        power_kw = {"auto": 3, "hold": 0, "export": told_kw, "supply": min(3, told_kw or 0)}[mode]
        level_pct -= 10 * power_kw * minutes / 60
    assert 29.9 <= level_pct <= 31.5


def test_of_two_batteries_one_follows_the_load():
    live = steered(home_with(STORE, STORE | {"id": "other"}), battery=("auto", 0), other=("auto", 0))
    levels = [("battery", "soc", 0, "%"), ("other", "soc", 60, "%")]
    read(live, NOON, 2, levels=levels, battery=0, other=0)
    told = live.fetch(NOON)
    assert (told["other"].mode, told["other"].follows_load) == ("auto", True)
    assert (told["battery"].mode, told["battery"].power_kw, told["battery"].follows_load) == ("supply", 0, False)


def test_the_export_limit_is_told_to_pv_and_holds_a_battery_back():
    live = steered(
        home_with(ROOF, STORE, grid={"export_limit_kw": 4}), grid_kw=-4, roof=("auto", 0), battery=("export", 4)
    )
    read(live, NOON, 1, levels=HALF_FULL[:1], roof=-3, battery=0)
    assert orders(live, NOON) == {"roof": ("limit_export", 4), "battery": ("export", 2)}


@pytest.mark.parametrize(
    ("roof_kw", "mode", "stop_pct"), [(-2.5, "charge", 51), (-4, "charge", 100), (-6, "hold", 100)]
)
def test_a_planned_level_does_not_stop_a_battery_that_keeps_the_export_limit(roof_kw, mode, stop_pct):
    live = steered(home_with(ROOF | {"curtailable": False}, STORE, grid={"export_limit_kw": 2}), battery=("charge", 1))
    live.steering.devices["battery"] = live.steering.devices["battery"].model_copy(update={"levels": [51] * 17})
    read(live, NOON, 1, levels=HALF_FULL[:1], roof=roof_kw, battery=0)
    told = live.fetch(NOON)["battery"]
    assert (told.mode, told.max_soc_pct) == (mode, stop_pct)


def test_power_that_a_load_only_might_draw_makes_no_room_for_export():
    home = home_with(ROOF, STORE, PARKED, grid={"export_limit_kw": 4})
    live = steered(home, grid_kw=-4, battery=("export", 4), car=("auto", 0))
    read(live, NOON, 1, levels=HALF_FULL, roof=-3, battery=0, car=0)
    assert orders(live, NOON)["battery"] == ("export", 2)


def test_a_charge_from_surplus_buys_nothing_when_the_sun_is_gone():
    live = steered(home_with(ROOF, STORE), grid_kw=-1, roof=("auto", 0), battery=("charge", 3))
    read(live, NOON, 1, levels=HALF_FULL[:1], roof=-5, battery=0)
    assert orders(live, NOON)["battery"] == ("charge", 3)
    read(live, NOON + MINUTE, 1, roof=-1.5, battery=3)
    assert orders(live, NOON + MINUTE)["battery"] == ("hold", None)


def test_charge_now_is_carried_out_once():
    live = steered(home_with(STORE), battery=("auto", 0))
    live.override({"kind": "charge_now", "device": "battery", "target_soc_pct": 60, "start": NOON, "end": at("18:00")})
    for minute, level_pct, mode in ((0, 50, "charge"), (15, 60, "auto"), (60, 50, "auto")):
        live.post(NOON + minute * MINUTE, ("battery", "soc", level_pct, "%"))
        assert orders(live, NOON + minute * MINUTE)["battery"][0] == mode
    live.replan(NOON + 60 * MINUTE)
    assert live.listed("battery").targets == []


def test_a_load_that_has_had_its_time_is_switched_off():
    live = steered(home_with(POOL), pool=("run", 1))
    for minute, mode in ((0, "run"), (30, "run"), (60, "off")):
        live.post(NOON + minute * MINUTE, ("pool", "running", True))
        assert orders(live, NOON + minute * MINUTE)["pool"][0] == mode


def test_a_car_starts_when_time_runs_out_and_its_owner_hears_when_it_has():
    live = steered(
        home_with(
            PARKED | {"capacity_kwh": 70, "charge_efficiency": 1, "stays": [{"arrive": "08:00", "depart": "14:00"}]}
        ),
        car=("off", 0),
    )
    for clock, mode, late in (("12:50", "off", False), ("13:02", "charge", False), ("13:20", "charge", True)):
        live.post(at(clock), *HALF_FULL[1:])
        assert orders(live, at(clock))["car"][0] == mode
        assert (("shortfall", "car") in kinds(live, at(clock))) == late


def test_a_reversed_clamp_is_reported_and_hides_no_load():
    live = steered(home_with(PARKED, grid={"import_limit_kw": 8}), car=("charge", 7))
    car_kw = 0
    for minute in range(0, 20, 5):
        read(live, NOON + minute * MINUTE, 3, sign=-1, levels=HALF_FULL[1:2], car=car_kw)
        car_kw = orders(live, NOON + minute * MINUTE)["car"][1]
        assert car_kw == 5
    assert kinds(live, NOON + 15 * MINUTE) == {("reversed_meter", None)}
    read(live, NOON + 20 * MINUTE, 3, car=5)
    assert kinds(live, NOON + 20 * MINUTE) == set()


def test_a_battery_whose_power_has_the_wrong_sign_is_reported():
    live = Live(home_with(STORE))
    for step in range(4):
        live.post(NOON + 5 * step * MINUTE, ("battery", "soc", 50 + 4 * step, "%"), ("battery", "power", -5, "kW"))
    assert kinds(live, NOON + QUARTER) == {("reversed_meter", "battery")}


@pytest.mark.parametrize("level_first", [False, True])
@pytest.mark.parametrize(("sign", "expected"), [(1, set()), (-1, {"reversed_meter"})])
def test_short_bursts_between_two_readings_do_not_look_like_a_wrong_sign(sign, expected, level_first):
    """Each reading catches the end of a burst, which has already moved the level. A steady power follows."""
    live, seen = Live(home_with(STORE)), set()
    bursts = [(50, 0), (52, 2.4), (52, 0), (50, -2.4), (50, 0)] * 3
    for step, (soc_pct, power_kw) in enumerate([*bursts, *((52 + 2 * step, 2.4) for step in range(4))]):
        readings = [("battery", "power", sign * power_kw, "kW"), ("battery", "soc", soc_pct, "%")]
        for index, reading in enumerate(readings[::-1] if level_first else readings):
            live.post(NOON + (5 * step + index / 60) * MINUTE, reading)
        seen |= {kind for kind, _ in kinds(live, NOON + (5 * step + 1) * MINUTE)} & {"reversed_meter"}
    assert seen == expected


def test_a_frozen_level_moves_with_the_meter_and_is_marked():
    live = Live(home_with(STORE | {"discharge_efficiency": 1}))
    for step in range(5):
        live.post(NOON + step * QUARTER, ("battery", "soc", 50, "%"), ("battery", "power", -2, "kW"))
    level = HomeState.model_validate_json(live.state.model_dump_json()).of("battery").values["soc_pct"]
    assert (level.value, level.predicted) == (pytest.approx(30), True)
    live.replan(NOON + 4 * QUARTER)
    assert live.listed("battery").initial_soc_pct == pytest.approx(30)
    assert "battery.soc_pct" in [each.subject for each in live.prepared.estimates]
    live.post(NOON + 5 * QUARTER, ("battery", "soc", 26, "%"))
    assert not live.state.of("battery").values["soc_pct"].predicted


def test_a_plan_for_another_type_under_the_same_id_is_no_order():
    live = steered(home_with(ROD | {"id": "battery"}, TANK), battery=("export", 5))
    assert orders(live, NOON)["battery"] == ("auto", None)


def test_a_setpoint_that_keeps_a_limit_outlasts_its_override():
    live = steered(home_with(PARKED, grid={"import_limit_kw": 5}), car=("off", 0))
    live.override({"kind": "charge_now", "device": "car", "end": at("12:16")})
    read(live, at("12:14"), 1, levels=HALF_FULL[1:], car=0)
    told = live.fetch(at("12:14"))["car"]
    assert (told.power_kw, told.end) == (4, at("12:21"))


def test_a_charger_without_a_meter_that_does_not_draw_hides_no_load():
    live = steered(home_with(PARKED, grid={"import_limit_kw": 6}), car=("charge", 7))
    for minute in range(3):
        read(live, NOON + minute * MINUTE, 2, levels=HALF_FULL[1:])
        assert orders(live, NOON + minute * MINUTE)["car"] == ("charge", 4)


def test_a_device_without_readings_counts_in_full_against_a_grid_operator_s_limit():
    live = steered(home_with(ROD, TANK, PARKED), car=("charge", 7))
    live.override({"kind": "limit_devices", "devices": ["car", "rod"], "limit_kw": 5, "end": at("14:00")})
    read(live, NOON, 1, levels=HALF_FULL[1:], car=0)
    told = orders(live, NOON)
    assert (told["rod"], told["car"]) == (("auto", None), ("charge", 2))


@pytest.mark.parametrize(("level_pct", "order"), [(50.4, ("hold", None)), (50.6, ("supply", 0.078))])
def test_a_small_battery_at_its_reserve_gives_no_trickle_that_would_pass_for_standby(level_pct, order):
    small = STORE | {"capacity_kwh": 5, "discharge_kw": 2.5, "reserve_soc_pct": 50}
    live = steered(home_with(small), battery=("auto", 0))
    read(live, NOON, 0.2, levels=[("battery", "soc", level_pct, "%")], battery=0)
    assert orders(live, NOON)["battery"] == order


def test_a_battery_that_has_fallen_silent_is_held_before_it_can_have_reached_its_reserve():
    live = steered(home_with(STORE | {"reserve_soc_pct": 30}), battery=("auto", 0))
    live.post(NOON, ("battery", "soc", 48, "%"))
    assert [orders(live, at(clock))["battery"][0] for clock in ("12:00", "15:45")] == ["auto", "hold"]


@pytest.mark.parametrize(
    ("device", "planned", "readings"),
    [
        ("battery", ("supply", 3), [("battery", "power", 0, "kW"), (None, "grid", 2, "kW")]),
        ("battery", ("auto", 0), [("battery", "power", 5, "kW"), (None, "grid", 6, "kW")]),
        ("battery", ("hold", 0), [("battery", "power", -2, "kW")]),
        ("roof", ("limit_export", 0), [("roof", "power", 5, "kW"), (None, "grid", -4, "kW")]),
        ("boiler", ("off", 0), [("boiler", "heat", 9, "kW")]),
        ("pool", ("run", 1), [("pool", "power", 0, "kW")]),
    ],
)
def test_each_kind_of_disobedience_is_reported_after_a_quarter_hour(device, planned, readings):
    home = home_with(
        STORE, ROOF, POOL, TANK, {"id": "boiler", "type": "boiler"}, tariff={"import_price": 0.3, "gas_price": 0.1}
    )
    live = steered(home, **{"tank": ("hold", 0), device: planned})
    for minute in range(0, 25, 5):
        levels = [("battery", "soc", 50 + minute / 100, "%"), ("tank", "temperature", 55, "°C")]
        live.post(NOON + minute * MINUTE, *readings, *levels)
        live.fetch(NOON + minute * MINUTE)
        assert (("not_following", device) in kinds(live, NOON + minute * MINUTE)) == (minute == 20)


def test_charge_now_sets_no_higher_peak_than_the_plan_has_accepted():
    home = home_with(STORE, tariff={"import_price": 0.3, "peak_price_per_kw": 5})
    live = steered(home, grid_kw=5.5, battery=("charge", 5))
    live.override({"kind": "charge_now", "device": "battery", "end": at("14:00")})
    read(live, NOON, 2.5, levels=HALF_FULL[:1], battery=0)
    assert orders(live, NOON)["battery"] == ("charge", 3)


@pytest.mark.parametrize(("house_kw", "car"), [(0.6, ("charge", 1.4)), (1.0, ("off", None))])
def test_a_car_at_its_least_power_is_not_stopped_for_a_flicker_above_the_peak(house_kw, car):
    home = home_with(PARKED, tariff={"import_price": 0.3, "peak_price_per_kw": 5})
    live = steered(home, grid_kw=1.9, car=("charge", 1.4))
    read(live, NOON, house_kw, levels=HALF_FULL[1:], car=1.4)
    assert orders(live, NOON)["car"] == car


@pytest.mark.parametrize(("start", "end", "car_kw"), [("12:00", "14:00", 2.5), ("13:00", "14:00", 5.5)])
def test_a_demand_charge_is_guarded_only_in_its_window(start, end, car_kw):
    charge = {"price_per_kw": 5, "periods": [{"start": start, "end": end}]}
    live = steered(home_with(PARKED, tariff={"demand_charges": [charge]}), grid_kw=6, car=("charge", 5.5))
    read(live, NOON, 3.5, levels=HALF_FULL[1:], car=0)
    assert orders(live, NOON)["car"] == ("charge", car_kw)


def test_a_floor_that_is_paid_anyway_is_room_for_the_car():
    charge = {"price_per_kw": 5, "floor_kw": 8}
    live = steered(home_with(PARKED, tariff={"demand_charges": [charge]}), grid_kw=6, car=("charge", 5.5))
    read(live, NOON, 3.5, levels=HALF_FULL[1:], car=0)
    assert orders(live, NOON)["car"] == ("charge", 4.5)


def test_an_hourly_demand_is_guarded_on_the_hour_s_running_mean():
    home = home_with(PARKED, tariff={"demand_charges": [{"price_per_kw": 5, "interval_minutes": 60}]})
    live = steered(home, grid_kw=6, car=("charge", 5.5))
    planned_at = NOON + 30 * MINUTE
    measured = {"grid_kw": TimeSeries(NOON, 15 * MINUTE, np.array([6.0, 9.0]))}
    live.state = DemandCharges().carried(home, live.state, measured, planned_at)
    live.steering = live.steering.model_copy(update={"start": planned_at, "grid_kw": [6, 3] + [6] * 14})
    now = NOON + 45 * MINUTE
    read(live, now, 1.5, levels=HALF_FULL[1:], car=0)
    # 6 and 9 kW as measured, 6 kW as planned and then 3 kW make the mean of 6 that the later hours will pay for.
    assert orders(live, now)["car"] == ("charge", 1.5)


def test_a_reading_that_follows_a_setpoint_at_once_holds_the_unmetered_car_s_power():
    live = steered(home_with(PARKED, tariff={"peak_price_per_kw": 5}), grid_kw=6, car=("charge", 5.5))
    for now in (NOON, NOON + 15 * MINUTE):
        live.post(now, *HALF_FULL[1:])
        assert orders(live, now)["car"] == ("charge", 5.5)
        live.post(now, (None, "grid", 6, "kW"))
