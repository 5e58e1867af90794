"""Results worked out on paper."""

import math

import numpy as np
import pytest
from pytest import approx

from tests.planning.support import device, planned, scenario

both = pytest.mark.parametrize("method", ["milp", "rules"])
GAS = {"gas_price": 0.09}
BOILER = device("boiler")


def house(**fields):
    sheet = {"capacity_kwh_per_k": 5, "loss_w_per_k": 200, "outdoor_c": 0}
    return device("building", **sheet | {"min_c": 20, "max_c": 22, "initial_c": 20} | fields)


def tank(**fields):
    return device(
        "hot_water_tank", **{"volume_l": 200, "min_c": 50, "max_c": 60, "initial_c": 50, "draw_l": 0} | fields
    )


def unit(**fields):
    return device("chp", **{"max_kw": 1, "min_kw": 1, "electrical_efficiency": 0.3, "heat_to_power": 2} | fields)


@both
def test_a_building_takes_its_loss_less_its_gains(method):
    result = planned([0.3] * 3, house(gains_kw=1), BOILER, tariff=GAS, method=method)
    assert result.devices["building"].heat_kw == approx([3] * 3)  # 0.2 kW/K × 20 K − 1 kW
    assert result.cost == approx(0.9)


def test_an_unheated_building_cools_exponentially():
    result = planned([0.3] * 5, house(min_c=0, final_c=0))
    assert result.devices["building"].temperature_c[-1] == approx(20 * math.exp(-5 * 0.2 / 5), abs=1e-3)


def test_a_building_is_heated_ahead_up_to_its_band_when_power_is_cheap():
    result = planned([0.1, 0.4, 0.4], house(), device("heat_pump", max_kw=6, cop=3))
    assert result.devices["heat_pump"].power_kw[1:] == [0, 0]
    assert result.devices["building"].temperature_c[0] == approx(20 * math.exp(2 * 0.04), abs=1e-3)


def test_a_building_above_its_band_is_not_heated_even_when_that_pays():
    result = planned([-0.5] * 2, house(outdoor_c=30, initial_c=23), device("heat_pump", max_kw=6, cop=3))
    assert (result.grid_kw, result.shortfalls) == ([0, 0], [])


def test_a_building_is_sized_from_floor_area_and_yearly_heat():
    sized = house(capacity_kwh_per_k=None, loss_w_per_k=None, floor_area_m2=120, yearly_heat_kwh=9900, min_c=[20, 21])
    heat_kw = planned([0.3] * 2, sized, BOILER, tariff=GAS).devices["building"].heat_kw
    assert heat_kw == approx([3, 3 + 0.15 / (1 - math.exp(-0.15 / 5.5))])  # 150 W/K and 5.5 kWh/K


@both
def test_a_buffer_for_the_rooms_cannot_heat_the_tank(method):
    buffer = device("heat_store", capacity_kwh=10, initial_kwh=10, final_kwh=0)
    shower = tank(draw_l=50)  # 50 l × 40 K × 1.161 Wh = 2.322 kWh
    assert planned([0.3], buffer, shower, BOILER, tariff=GAS, method=method).cost == 0
    apart = planned([0.3], buffer | {"circuit": "rooms"}, shower, BOILER, tariff=GAS, method=method)
    assert apart.devices["boiler"].hot_water_kw == approx([-2.322])


@both
def test_a_heat_pump_has_its_rated_cop_at_the_rating_point_and_less_for_hot_water(method):
    pump = device("heat_pump", max_kw=5, rated_cop=4.5, outdoor_c=[7, -7])
    power_kw = planned([0.3] * 2, pump, tank(draw_l=[50, 0]), heat_kw=4.5, method=method).devices["heat_pump"].power_kw
    share = 4.5 / (313.15 / 38)
    assert power_kw == approx([1 + 2.322 / (share * 333.15 / 58), 4.5 / (share * 313.15 / 52)])


@both
def test_a_heat_pump_keeps_its_run_time(method):
    pump = device("heat_pump", max_kw=2, min_kw=1, cop=3, min_up_minutes=180, initial_kw=1, initial_minutes=60)
    buffer = device("heat_store", capacity_kwh=20, initial_kwh=0)
    assert planned([0.3] * 4, pump, buffer, method=method).devices["heat_pump"].power_kw == approx([1, 1, 0, 0])


@both
@pytest.mark.parametrize(("modulating", "power_kw"), [(True, 0.5), (False, 2)])
def test_a_heater_modulates_or_is_on_for_the_whole_step(method, modulating, power_kw):
    heater = device("electric_heater", max_kw=2, modulating=modulating)
    buffer = device("heat_store", capacity_kwh=5, initial_kwh=0)
    assert planned([0.3], heater, buffer, heat_kw=0.5, method=method).grid_kw == approx([power_kw])


def test_a_cold_tank_is_heated_at_once_whatever_the_price():
    result = planned([0.9, 0.1], tank(initial_c=40), device("electric_heater", max_kw=5))
    assert result.grid_kw == approx([2.322, 0])


def test_a_start_costs_more_the_longer_the_unit_has_cooled():
    warm = unit(start_cost=0.01, cold_start_cost=0.1, cooling_hours=2, stop_cost=0.02, initial_kw=1)
    result = planned([0.9] * 4, warm, BOILER, load_kw=1, heat_kw=[2, 0, 0, 2], tariff=GAS)
    assert result.costs.switching == approx(0.02 + 0.01 + 0.1 * (1 - math.exp(-1)), abs=1e-6)
    assert result.lower_bound == approx(result.cost, abs=1e-3)


def test_starts_are_counted_by_the_local_day():
    once = unit(max_starts_per_day=1, starts_today=1, initial_kw=0)
    home = {"load_kw": 1, "heat_kw": 2, "tariff": GAS, "timezone": "Asia/Shanghai"}  # 23:00 there
    assert planned([0.9] * 3, once, BOILER, **home).devices["chp"].power_kw == approx([0, -1, -1])


def test_a_unit_ramps_up_from_its_lowest_output():
    slow = unit(min_kw=0.4, ramp_up_kw_per_h=0.25, initial_kw=0)
    result = planned([0.9] * 4, slow, BOILER, load_kw=1, heat_kw=2, tariff=GAS)
    assert result.devices["chp"].power_kw == approx([-0.4, -0.65, -0.9, -1])


def test_the_rules_run_the_unit_from_the_low_mark_to_the_high_one():
    buffer = device("heat_store", capacity_kwh=10, initial_kwh=3.5, final_kwh=0)
    result = planned([0.3] * 12, unit(initial_kw=0), buffer, BOILER, heat_kw=1, tariff=GAS, method="rules")
    assert result.devices["chp"].power_kw == [0, 0] + [-1] * 8 + [0, 0]


def test_heat_that_a_unit_must_give_and_nothing_can_take_is_reported():
    (miss,) = planned([0.3] * 2, unit(must_run=True), heat_kw=[2, 0.5], tariff=GAS).shortfalls
    assert (miss.kind, miss.amount) == ("heat", approx(1.5))


@both
def test_pv_and_the_unit_earn_their_own_export_rates(method):
    sources = device("pv", available_kw=2, export_price=0.08), unit(must_run=True, export_price=0.16)
    result = planned([0.3], *sources, load_kw=0.5, heat_kw=2, tariff=GAS, method=method)
    assert result.costs.export == approx(-(1 * 0.16 + 1.5 * 0.08))


def test_carbon_is_reported_and_its_price_steers_without_being_billed():
    sources = device("heat_pump", max_kw=3, cop=3), BOILER
    home = {"heat_kw": 9, "tariff": GAS}
    by_gas = planned([0.33], *sources, carbon={"grid_kg_per_kwh": 0.1}, **home)
    by_power = planned([0.33], *sources, carbon={"grid_kg_per_kwh": 0.1, "price_per_kg": 0.1}, **home)
    assert (by_gas.cost, by_gas.co2_kg) == approx((0.9, 2))
    assert (by_power.cost, by_power.co2_kg, by_power.lower_bound) == (approx(0.99), approx(0.3), None)


def test_a_store_without_losses_is_not_filled_for_no_gain():
    store, heat_kw = device("heat_store", capacity_kwh=15, initial_kwh=0), [2, 3, 1, 4, 2, 3] * 4
    result = planned([0.3] * 24, device("boiler", max_heat_kw=18), store, heat_kw=heat_kw, tariff={"gas_price": 0.1})
    assert result.devices["heat_store"].stored_kwh == approx([0] * 24)


def test_a_rounding_error_below_the_lowest_output_does_not_cross_a_jump_in_the_curves():
    curve = {"polynomial": [0.4], "below": [0.25, 0.2]}
    fields = {"max_kw": 4, "min_kw": 1, "electrical_efficiency": curve, "heat_to_power": curve}
    combustion = scenario([0.3], device("chp", **fields)).devices[0].combustion
    output_kw = np.array([1 - 1e-13])
    assert (combustion.gas_kw(output_kw), combustion.heat_kw(output_kw)) == (approx([2.5]), approx([0.4]))
