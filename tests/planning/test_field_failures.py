"""Ways in which home energy optimisers have failed their users."""

import numpy as np
import pytest
from pytest import approx

from app.planning import METHODS, Flow, plan, replay, schedule_of
from app.planning.methods.base import Proposal
from app.planning.methods.milp.relaxation import Relaxation, SolverFailure
from tests.planning.support import at, battery, car, device, planned, scenario

DEAR_THEN_CHEAP = [0.4] * 8 + [0.1] * 8


def test_a_battery_below_its_floor_gives_nothing_and_is_back_by_the_end():
    low = battery(min_soc_pct=20, max_soc_pct=90, initial_soc_pct=12)
    result = planned(DEAR_THEN_CHEAP, low, minutes=15, load_kw=1)
    levels = result.devices["battery"].soc_pct
    assert (levels[0], min(levels), levels[-1]) == approx((12, 12, 20))
    assert result.shortfalls == []


def test_a_battery_above_its_ceiling_is_not_charged_even_when_that_pays():
    high = battery(min_soc_pct=20, max_soc_pct=90, initial_soc_pct=97)
    result = planned([-0.2] * 4 + [0.4] * 4, high, minutes=15, load_kw=1, grid={"export_limit_kw": 0})
    levels = result.devices["battery"].soc_pct
    assert all(after <= max(before, 90) + 1e-3 for before, after in zip([97, *levels], levels, strict=False))
    assert levels[-1] == approx(90)


def test_an_unreachable_car_target_charges_flat_out_and_the_rest_is_still_planned():
    pump = device("interruptible_load", power_kw=1, runs=[{"earliest": at(0), "latest": at(4), "minutes": 60}])
    result = planned(DEAR_THEN_CHEAP, car(2, 20, 80), pump, minutes=15)
    assert result.devices["ev"].power_kw == approx([11] * 8 + [0] * 8)
    assert [(miss.device, miss.kind, miss.amount) for miss in result.shortfalls] == [("ev", "energy", approx(8))]
    assert "44 minutes more" in result.shortfalls[0].message
    assert sum(result.devices["interruptible_load"].power_kw[8:]) == approx(4)
    assert result.lower_bound is None


def test_a_full_battery_does_not_burn_power_at_a_negative_price():
    full = battery(initial_soc_pct=100, charge_efficiency=0.9, discharge_efficiency=0.9)
    result = planned([-0.2], full, minutes=15, grid={"export_limit_kw": 0})
    assert (result.grid_kw, result.cost) == ([0], 0)


def test_needs_still_count_when_all_prices_are_zero():
    result = planned([0] * 8, car(2, 20, 80), battery(initial_soc_pct=50), battery(id="other"), minutes=15)
    assert result.shortfalls[0].amount == approx(8)
    assert result.devices["battery"].power_kw == result.devices["other"].power_kw == [0] * 8


def test_an_export_price_above_the_import_price_earns_nothing_by_itself():
    result = planned([0.06], minutes=15, load_kw=1, tariff={"export_price": 0.14})
    assert (result.grid_kw, result.cost) == ([1], approx(0.015))


@pytest.mark.parametrize("limit_s", [0, 0.05])
def test_a_time_out_still_gives_a_runnable_plan(limit_s):
    run = {"phases": [{"minutes": 90, "kw": 2}], "runs": [{"earliest": at(0), "latest": at(48)}]}
    appliances = [device("appliance", id=f"a{index}", **run) for index in range(6)]
    home = scenario([0.2 + step % 7 / 100 for step in range(192)], *appliances, minutes=15, grid={"import_limit_kw": 5})
    result = plan(home, time_limit_s=limit_s)
    assert replay(home, schedule_of(result)).faults == []
    assert result.shortfalls == []
    if not limit_s:
        assert (result.status, result.method, result.lower_bound) == ("fallback", "rules", None)


def test_a_failing_solver_gives_a_labelled_fallback(monkeypatch):
    def fail(*_):
        raise SolverFailure("broken")

    monkeypatch.setattr(Relaxation, "solve", fail)
    result = plan(scenario(DEAR_THEN_CHEAP, car(16, 20, 42)))
    assert (result.status, result.devices["ev"].power_kw[0]) == ("fallback", 11)


def test_energy_left_at_the_end_is_not_sold_off():
    stored = battery(initial_soc_pct=80, final_soc_pct=0, final_value_per_kwh=0.15)
    result = planned([0.3] * 4, stored, tariff={"export_price": 0.05})
    assert result.grid_kw == [0] * 4
    assert result.costs.leftover == approx(-1.2)


def test_a_battery_target_out_of_reach_is_approached_and_reported():
    result = planned([0.3] * 8, battery(initial_soc_pct=10, targets=[{"by": at(1), "soc_pct": 90}]), minutes=15)
    assert result.devices["battery"].soc_pct[3] == approx(60)
    assert [(miss.amount, miss.end.isoformat()) for miss in result.shortfalls] == [(approx(3), at(1))]


def test_a_battery_target_is_met_by_its_clock_time_and_not_by_the_horizons_end():
    result = planned(DEAR_THEN_CHEAP, battery(targets=[{"by": at(2), "soc_pct": 90}]), minutes=15)
    assert result.devices["battery"].soc_pct[7] == approx(90)


def test_a_cold_room_is_heated_fully_and_its_discomfort_reported():
    band = {"min_c": 20, "max_c": 23, "initial_c": 16}
    house = device("building", capacity_kwh_per_k=3, loss_w_per_k=0, outdoor_c=0, **band)
    result = planned([0.4] * 16 + [0.1] * 16, house, device("heat_pump", max_kw=1, cop=3), minutes=15)
    assert result.devices["heat_pump"].power_kw[:16] == approx([1] * 16)
    (miss,) = result.shortfalls
    assert (miss.kind, miss.amount, (miss.end - miss.start).total_seconds() / 3600) == ("temperature", 3.75, 3.75)


def test_a_load_above_the_import_limit_turns_flexible_loads_off_and_is_reported():
    result = planned([0.3] * 4, battery(), car(1, 50, 60), minutes=15, load_kw=5.5, grid={"import_limit_kw": 4})
    assert result.grid_kw == approx([5.5] * 4)
    assert {miss.kind: miss.amount for miss in result.shortfalls} == approx({"import_limit": 1.5, "energy": 5})


def test_an_impossible_result_of_the_solver_is_never_published(monkeypatch):
    home = scenario([0.3], device("pv", available_kw=0), battery(), load_kw=0.5, tariff={"export_price": 0.1})
    for source in ("pv", "battery"):
        schedule = {source: Flow(np.array([-9.5]))}
        assert replay(home, schedule).faults[0].startswith(source)
        monkeypatch.setitem(METHODS, "milp", lambda *_, schedule=schedule: Proposal(schedule))
        result = plan(home)
        assert (result.status, result.grid_kw) == ("fallback", [0.5])


def test_a_car_charges_at_nothing_or_at_least_its_minimum():
    three_phase = car(4, 50, 60, charge_kw=11.04, min_charge_kw=4.14)
    result = planned([0.3] * 16, three_phase, device("pv", available_kw=2), minutes=15)
    assert all(kw == 0 or 4.14 - 1e-6 <= kw <= 11.04 for kw in result.devices["ev"].power_kw)
    assert result.shortfalls == []


def test_a_hybrid_inverter_limits_what_is_behind_it_and_nothing_else():
    inverter = device("hybrid_inverter", max_kw=6, devices=["pv", "battery"])
    full = battery(initial_soc_pct=100, final_soc_pct=0)
    sunny = planned([0.3], device("pv", available_kw=5), full, inverter, load_kw=9)
    assert sunny.devices["battery"].power_kw == approx([-1])
    dark = planned([0.1], device("pv", available_kw=0), battery(final_soc_pct=50), inverter, load_kw=3)
    assert dark.grid_kw == approx([8])


def test_surplus_is_exported_up_to_the_cap_and_not_at_a_loss():
    home = {"load_kw": 1, "grid": {"export_limit_kw": 4}, "tariff": {"export_price": [0.08, -0.05]}}
    full = battery(initial_soc_pct=100)
    assert planned([0.3, 0.3], device("pv", available_kw=8), full, **home).grid_kw == approx([-4, 0])
    fixed = planned([0.3, 0.3], device("pv", available_kw=8, curtailable=False), full, **home)
    assert [(miss.kind, miss.amount) for miss in fixed.shortfalls] == [("export_limit", approx(3))]
    assert fixed.costs.export == approx(-7 * 0.08 + 7 * 0.05)


@pytest.mark.parametrize("method", ["milp", "rules"])
def test_a_battery_that_may_not_export_does_not_free_the_pv_for_sale(method):
    stored = battery(initial_soc_pct=80, final_soc_pct=0, may_export=False)
    result = planned(
        [0.3], device("pv", available_kw=1), stored, load_kw=1.5, tariff={"export_price": 0.5}, method=method
    )
    assert (result.grid_kw, result.devices["battery"].power_kw) == (approx([0]), approx([-0.5]))


def test_losses_count_and_ratings_hold_on_the_homes_side():
    lossy = battery(charge_efficiency=0.9, discharge_efficiency=0.9)
    assert planned([0.2, 0.23], lossy, load_kw=9).devices["battery"].power_kw == [0, 0]
    power_kw = planned([0.2, 0.2, 0.25], lossy, load_kw=9).devices["battery"].power_kw
    assert (sum(power_kw[:2]), power_kw[2]) == approx((5 / 0.81, -5))


@pytest.mark.parametrize("method", ["milp", "rules"])
def test_a_limit_on_chosen_devices_leaves_the_household_alone(method):
    grid = {"device_limits": [{"devices": ["heat_pump"], "limit_kw": 4.2}]}
    result = planned([0.3], device("heat_pump", max_kw=4, cop=3), load_kw=5, heat_kw=9, grid=grid, method=method)
    assert (result.grid_kw, result.shortfalls) == (approx([8]), [])
