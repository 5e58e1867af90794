"""Results worked out on paper."""

import pytest
from pytest import approx

from tests.planning.support import at, battery, car, device, planned

both = pytest.mark.parametrize("method", ["milp", "rules"])


def washer(latest_h, **run):
    phases = [{"minutes": 30, "kw": 2}, {"minutes": 60, "kw": 0.4}]
    return device("appliance", phases=phases, runs=[{"earliest": at(-1), "latest": at(latest_h)} | run])


def pump(latest_h, minutes, **run):
    runs = [{"earliest": at(0), "latest": at(latest_h), "minutes": minutes} | run]
    return device("interruptible_load", power_kw=1, runs=runs)


@both
def test_a_battery_that_may_not_charge_from_the_grid_takes_only_surplus(method):
    sun = device("pv", available_kw=[3, 0, 0])
    result = planned([0.1, 0.1, 0.5], sun, battery(may_charge_from_grid=False), load_kw=[1, 0, 5], method=method)
    assert result.devices["battery"].power_kw == approx([2, 0, -2])


@both
def test_a_battery_that_may_not_charge_the_car_covers_only_the_house(method):
    stored = battery(initial_soc_pct=100, final_soc_pct=0, may_charge_car=False)
    result = planned([0.3], stored, car(1, 50, 58), load_kw=1, method=method)
    assert (result.grid_kw, result.devices["battery"].power_kw) == (approx([4]), approx([-1]))


@both
def test_a_battery_keeps_its_reserve_and_its_hold(method):
    stored = battery(initial_soc_pct=50, final_soc_pct=0, reserve_soc_pct=30, hold_until=at(1))
    assert planned([0.5, 0.3], stored, load_kw=5, method=method).devices["battery"].power_kw == approx([0, -2])


@both
def test_pv_beyond_the_inverters_limit_goes_into_the_battery(method):
    devices = (
        device("pv", available_kw=9),
        battery(charge_kw=2),
        device("hybrid_inverter", max_kw=6, devices=["pv", "battery"]),
    )
    result = planned(
        [0.3], devices[0], devices[1] | {"final_soc_pct": 20}, devices[2], tariff={"export_price": 0.1}, method=method
    )
    assert (result.devices["pv"].power_kw, result.grid_kw) == (approx([-8]), approx([-6]))


@both
def test_a_car_charges_to_its_floor_at_once(method):
    result = planned([0.5, 0.4, 0.1], car(3, 10, 30, min_soc_pct=40), method=method)
    assert result.devices["ev"].power_kw == approx([11, 4, 0])


def test_a_car_feeds_the_home_when_that_pays_for_losses_and_wear():
    two_way = car(2, 80, 80, discharge_kw=5, discharge_efficiency=0.8, wear_cost_per_kwh=0.05)
    home = {"load_kw": [2, 0], "tariff": {"export_price": [0.9, 0]}}
    result = planned([0.31, 0.2], two_way, **home)
    assert (result.devices["ev"].power_kw, result.cost) == (approx([-2, 2.5]), approx(0.6))
    assert planned([0.29, 0.2], two_way, **home).devices["ev"].power_kw == [0, 0]
    assert planned([0.31, 0.2], two_way, method="rules", **home).devices["ev"].power_kw == [0, 0]


def test_the_step_that_fills_a_car_may_be_below_its_minimum():
    assert planned([0.3], car(1, 98, 100, min_charge_kw=4)).devices["ev"].power_kw == approx([1])


def test_a_car_on_immediate_takes_what_is_left_in_its_last_step():
    assert planned([0.5, 0.4, 0.1], car(3, 50, 80, mode="immediate")).devices["ev"].power_kw == approx([11, 4, 0])


@both
def test_limited_devices_share_their_limit_and_may_use_surplus_on_top(method):
    grid = {"device_limits": [{"devices": ["ev", "heat_pump"], "limit_kw": 4.2}]}
    devices = device("pv", available_kw=[0, 4]), car(2, 20, 80), device("heat_pump", max_kw=3, cop=3)
    result = planned([0.3] * 2, *devices, load_kw=1, heat_kw=6, grid=grid, method=method)
    assert result.devices["ev"].power_kw == approx([2.2, 5.2])


def test_only_what_cannot_wait_is_done_before_the_horizons_end():
    result = planned([0.3, 0.2], car(3, 50, 80), washer(5), pump(3, 120))
    powers_kw = [result.devices[name].power_kw for name in ("ev", "appliance", "interruptible_load")]
    assert powers_kw == [approx([0, 4]), [0, 0], [0, 1]]


def test_phases_are_averaged_onto_steps_and_start_where_they_cost_least():
    assert planned([0.3, 0.1, 0.4, 0.2], washer(4)).devices["appliance"].power_kw == approx([0, 1.2, 0.2, 0])


@both
def test_a_run_under_way_is_finished_and_run_time_done_is_not_repeated(method):
    result = planned([0.5, 0.6, 0.7], washer(3, started_at=at(-0.25)), pump(3, 180, done_minutes=120), method=method)
    assert result.devices["appliance"].power_kw == approx([0.8, 0.1, 0])
    assert result.devices["interruptible_load"].power_kw == [1, 0, 0]


def test_the_part_of_the_first_step_that_is_gone_is_not_counted_on():
    result = planned([0.1, 0.3], car(2, 50, 70), elapsed_minutes=30)
    assert (result.devices["ev"].power_kw, result.cost) == (approx([11, 4.5]), approx(0.55 + 1.35))


def test_a_peak_charge_spreads_the_car_above_the_peak_so_far():
    result = planned([0.1, 0.3], car(2, 50, 70), tariff={"peak_price_per_kw": 2, "peak_so_far_kw": 3})
    assert (result.grid_kw, result.costs.peak) == (approx([5, 5]), approx(4))


def test_in_a_conflict_heat_comes_before_the_car_and_the_car_before_appliances():
    devices = device("heat_pump", max_kw=3, cop=3), car(1, 50, 60), pump(1, 60)
    result = planned([0.3], *devices, heat_kw=6, grid={"import_limit_kw": 4})
    assert {miss.device: miss.amount for miss in result.shortfalls} == approx({"ev": 3, "interruptible_load": 1})


def test_a_utilitys_request_is_kept_unless_a_need_is_in_the_way():
    grid = {"requests": [{"start": at(0), "end": at(1), "import_limit_kw": 2}]}
    assert planned([0.1, 0.3], car(2, 50, 70), grid=grid).grid_kw == approx([2, 8])
    pressed = planned([0.1, 0.3], car(2, 50, 80), grid=grid)
    assert [(miss.kind, miss.amount) for miss in pressed.shortfalls] == [("import_limit", approx(2))]


@pytest.mark.parametrize(("later_price", "now_kw"), [(0.199, 5), (0.1, 0)])
def test_a_running_action_is_kept_unless_changing_it_saves_real_money(later_price, now_kw):
    result = planned([0.2, later_price], car(2, 50, 60), keep={"power_kw": {"ev": 5}})
    assert result.devices["ev"].power_kw[0] == approx(now_kw)
    assert result.lower_bound <= 5 * later_price + 1e-6


def test_homes_with_another_stagger_start_at_another_time_for_the_same_cost():
    plans = [planned([0.2] * 32, pump(8, 60), minutes=15, stagger=stagger) for stagger in (0.1, 0.3, 0.6)]
    assert len({result.devices["interruptible_load"].power_kw.index(1) for result in plans}) == 3
    assert {result.cost for result in plans} == {0.2}
