"""Solar homes through EMHASS 0.18. It runs in an environment of its own, so this file imports nothing from `app`.

Each line of standard input is a scenario, and is answered by one JSON line. EMHASS keeps its own defaults
(HiGHS, a 1 % gap), on one thread. The caller prices the schedule with `replay`.
"""

import json
import logging
import math
import sys
import time
from importlib import resources
from typing import Any

import numpy as np
import pandas as pd
from emhass.optimization import Optimization

Json = dict[str, Any]
_PACKAGE = resources.files("emhass")


def _load_settings(load: Json, start: pd.Timestamp, step_minutes: int) -> Json:
    (run,) = load["runs"]
    begin, end = (
        (pd.Timestamp(run[edge]) - start) / pd.Timedelta(minutes=step_minutes) for edge in ("earliest", "latest")
    )
    if load["type"] == "appliance":
        by_minute_w = np.repeat(
            [1000.0 * phase["kw"] for phase in load["phases"]], [int(phase["minutes"]) for phase in load["phases"]]
        )
        power_w = (
            np.pad(by_minute_w, (0, -len(by_minute_w) % step_minutes)).reshape(-1, step_minutes).mean(axis=1).tolist()
        )
        minutes = len(power_w) * step_minutes
    else:
        power_w, minutes = 1000 * load["power_kw"], run["minutes"]
    return {
        "nominal_power_of_deferrable_loads": power_w,
        "operating_hours_of_each_deferrable_load": minutes / 60,
        "start_timesteps_of_each_deferrable_load": max(0, math.ceil(begin)),
        "end_timesteps_of_each_deferrable_load": math.floor(end),
        "treat_deferrable_load_as_semi_cont": True,
        "set_deferrable_load_single_constant": False,
    }


def _settings(scenario: Json, battery: Json, loads: list[Json]) -> Json:
    settings: Json = json.loads(_PACKAGE.joinpath("data", "config_defaults.json").read_text())
    own = [_load_settings(load, pd.Timestamp(scenario["start"]), scenario["step_minutes"]) for load in loads]
    for name, default in settings.items():
        per_load = "deferrable" in name or name.startswith("def_") or name == "is_electric_load"
        if per_load and default and isinstance(default, list):
            settings[name] = [each.get(name, default[0]) for each in own]
    efficiency = 0.95
    settings.update(
        num_threads=1,
        number_of_deferrable_loads=len(loads),
        optimization_time_step=pd.Timedelta(minutes=scenario["step_minutes"]),
        time_zone="UTC",
        set_use_pv=True,
        compute_curtailment=True,
        maximum_power_from_grid=scenario["grid"]["import_limit_kw"] * 1000,
        maximum_power_to_grid=scenario["grid"]["export_limit_kw"] * 1000,
        set_use_battery=True,
        set_nocharge_from_grid=False,
        set_nodischarge_to_grid=False,
        battery_nominal_energy_capacity=battery["capacity_kwh"] * 1000,
        battery_minimum_state_of_charge=battery["min_soc_pct"] / 100,
        battery_maximum_state_of_charge=1.0,
        battery_charge_efficiency=efficiency,
        battery_discharge_efficiency=efficiency,
        battery_charge_power_max=battery["charge_kw"] * 1000,
        # EMHASS rates discharge on the cells' side.
        battery_discharge_power_max=battery["discharge_kw"] * 1000 / efficiency,
        weight_battery_charge=0.0,
        weight_battery_discharge=battery["wear_cost_per_kwh"],
    )
    return settings


def _measure(scenario: Json) -> Json:
    pv, battery = (next(each for each in scenario["devices"] if each["type"] == kind) for kind in ("pv", "battery"))
    loads = [each for each in scenario["devices"] if each.get("runs")]
    first = pd.Timestamp(scenario["start"]).tz_convert("UTC")
    table = pd.DataFrame(index=pd.date_range(first, periods=scenario["steps"], freq=f"{scenario['step_minutes']}min"))
    prices = table.assign(buy=scenario["tariff"]["import_price"], sell=scenario["tariff"]["export_price"])
    watts = table.assign(pv=pv["available_kw"], load=scenario["load_kw"]) * 1000
    settings, level = _settings(scenario, battery, loads), battery["initial_soc_pct"] / 100

    def solve() -> Any:
        return planner.perform_dayahead_forecast_optim(
            prices, watts["pv"], watts["load"], soc_init=level, soc_final=level
        )

    began = time.perf_counter()
    paths, log = {"root_path": _PACKAGE}, logging.getLogger("emhass")
    planner = Optimization(settings, settings, settings, "buy", "sell", "profit", paths, log, num_timesteps=len(table))
    solve()
    built = time.perf_counter()
    result = solve()
    again_s = time.perf_counter() - built
    power_w = {load["id"]: result[f"P_deferrable{index}"] for index, load in enumerate(loads)}
    power_w[battery["id"]] = -result["P_batt"]
    power_w[pv["id"]] = result["P_PV_curtailment"] - watts["pv"]
    power_kw = {device: (values / 1000).tolist() for device, values in power_w.items()}
    return {"cold_s": built - began, "warm_s": again_s, "power_kw": power_kw}


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(_measure(json.loads(line))), flush=True)
