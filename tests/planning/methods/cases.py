"""Scenarios for the tests of the papers' methods."""

import json
from datetime import UTC, datetime, timedelta

import numpy as np

from app.documents import validate
from app.planning import Scenario
from tests.support import EXAMPLES

START = datetime(2026, 1, 14, 15, tzinfo=UTC)
BEST = {name: known["best_known_cost"] for name, known in json.loads((EXAMPLES / "expected.json").read_text()).items()}


def example_data(name):
    return json.loads((EXAMPLES / f"{name}.json").read_text())


def example(name):
    return validate(Scenario, example_data(name))


def at(hours):
    return (START + timedelta(hours=float(hours))).isoformat()


def home(*devices, prices=(0.3, 0.3, 0.1, 0.2, 0.3, 0.3), **fields):
    data = {"start": at(0), "step_minutes": 60, "steps": len(prices), "load_kw": 0.5, "devices": list(devices)}
    return validate(Scenario, data | {"tariff": {"import_price": list(prices), "gas_price": 0.08}} | fields)


def random_home_data(seed):
    """A home with a random choice of devices, states and rules. Its needs cannot always be met."""
    random = np.random.default_rng(seed)
    steps, minutes = int(random.choice([1, 7, 24, 40])), int(random.choice([15, 30, 60]))
    hours = steps * minutes / 60

    def number(low, high):
        return round(float(random.uniform(low, high)), 3)

    def series(low, high):
        return random.uniform(low, high, steps).round(3).tolist()

    def some(chance=0.4, **fields):
        return {name: value for name, value in fields.items() if random.random() < chance}

    def window(first="earliest", last="latest"):
        begin = number(-1, hours / 2)
        return {first: at(begin), last: at(begin + number(2, hours + 2))}

    curve = {"points": [[0.2, 0.3], [0.6, 0.38], [1, 0.34]]}
    unit = {"max_kw": 1.5, "electrical_efficiency": curve, "heat_to_power": number(0.6, 1.7)}
    unit |= some(levels_kw=[0.5, 1.0, 1.5]) or {"min_kw": 0.3}
    unit |= some(min_up_minutes=120, min_down_minutes=90, max_starts_per_day=1, start_cost=0.05, stop_cost=0.02)
    unit |= some(ramp_up_kw_per_h=2, ramp_down_kw_per_h=2, cold_start_cost=0.1, bonus_per_kwh=0.05, aux_kw=0.02)
    unit |= (
        some(0.1, must_run=True)
        or [{}, {"initial_kw": 0, "initial_minutes": 30}, {"initial_kw": 1.5, "initial_minutes": 30}][seed % 3]
    )
    battery = {"capacity_kwh": 6, "charge_kw": 2, "discharge_kw": 3, "initial_soc_pct": number(0, 100)}
    battery |= some(min_soc_pct=20, max_soc_pct=80, wear_cost_per_kwh=0.02, final_soc_pct=60, final_value_per_kwh=0.1)
    battery |= some(0.2, may_export=False, may_charge_from_grid=False, may_charge_car=False, hold_until=at(2))
    battery |= some(0.2, targets=[{"by": at(hours / 2), "soc_pct": 70}])
    stay = window("arrive", "depart") | {"arrival_soc_pct": number(30, 99), "target_soc_pct": min(100, number(60, 130))}
    car = {"capacity_kwh": 30, "charge_kw": 7, "stays": [stay]}
    car |= some(min_charge_kw=1.4, charge_efficiency=0.9, min_soc_pct=50) | some(0.2, mode="immediate")
    store = {"capacity_kwh": 8, "initial_kwh": number(0, 8.5)}
    store |= some(min_kwh=1, final_kwh=2, charge_efficiency=0.9, discharge_efficiency=0.9, loss_pct_per_h=1)
    tank = {"volume_l": 200, "min_c": 45, "max_c": 65, "initial_c": number(40, 68), "draw_l": series(0, 10)}
    house = {"floor_area_m2": 100, "yearly_heat_kwh": 6000, "outdoor_c": 5, "min_c": 20, "max_c": 23, "initial_c": 21}
    devices = some(0.75, chp=unit, boiler=some(max_heat_kw=12)) | some(0.15, building=house)
    devices |= some(0.15, electric_heater={"max_kw": 2} | some(modulating=False))
    devices |= some(
        pv={"available_kw": series(0, 5)} | some(0.2, curtailable=False, cost_per_kwh=0.01, export_price=0.12),
        battery=battery,
        ev=car,
        heat_pump={"max_kw": 3, "cop": series(2, 4)} | some(min_kw=0.4),
        heat_store=store,
        hot_water_tank=tank | some(loss_w_per_k=2),
        appliance={"phases": [{"minutes": 25, "kw": 2}, {"minutes": 50, "kw": 0.2}], "runs": [window()]},
        interruptible_load={"power_kw": 0.8, "runs": [window() | {"minutes": 90}]},
    )
    tariff = {"import_price": series(-0.05, 0.45), "gas_price": number(0.04, 0.1)} | some(
        export_price=series(-0.05, 0.1)
    )
    return {
        "start": at(0),
        "step_minutes": minutes,
        "steps": steps,
        "load_kw": series(0.1, 1.5),
        "heat_kw": series(0, number(0.5, 4)),
        "tariff": tariff | some(0.2, heat_export_price=0.02, peak_price_per_kw=1),
        "grid": some(0.3, import_limit_kw=number(3, 9), export_limit_kw=number(0, 4)),
        "devices": [{"id": kind, "type": kind, **fields} for kind, fields in devices.items()],
        **some(0.2, elapsed_minutes=10),
    }
