/** What is asked about each kind of device. Wishes, such as a car's deadline, have a page of their own. */

import type { NumberSpec } from "../form/NumberField";
import type { DeviceType } from "../types";

export interface Choice {
  path: string;
  label: string;
}

interface Sheet {
  main: NumberSpec[];
  more: NumberSpec[];
  choices?: Choice[];
}

const positive = (path: string, label: string, unit: string, hint?: string): NumberSpec => ({
  path,
  label,
  unit,
  hint,
  above: 0,
});
const amount = (path: string, label: string, unit: string, hint?: string): NumberSpec => ({
  path,
  label,
  unit,
  hint,
  min: 0,
});
const optional = (spec: NumberSpec): NumberSpec => ({ ...spec, optional: true });
const level = (path: string, label: string): NumberSpec => ({ path, label, unit: "%", min: 0, max: 100 });
const efficiency = (path: string, label: string, max = 100): NumberSpec => ({
  path,
  label,
  unit: "%",
  min: 1,
  max,
  scale: 100,
});
const celsius = (path: string, label: string): NumberSpec => ({ path, label, unit: "°C" });

const wear = amount("wear_cost_per_kwh", "Wear", "¤/kWh");
const shortestRun = amount("min_up_minutes", "Shortest run", "min");
const onMeter = { path: "on_meter", label: "It is behind the home’s main meter" };

export const SHEETS: Record<DeviceType, Sheet> = {
  pv: {
    main: [],
    more: [optional(positive("inverter_kw", "Inverter limit", "kW")), amount("cost_per_kwh", "Upkeep", "¤/kWh")],
    choices: [{ path: "curtailable", label: "Its output can be turned down" }, onMeter],
  },
  battery: {
    main: [
      positive("capacity_kwh", "Capacity", "kWh"),
      amount("charge_kw", "Charging power", "kW"),
      amount("discharge_kw", "Discharging power", "kW"),
    ],
    more: [
      efficiency("charge_efficiency", "Charging efficiency"),
      efficiency("discharge_efficiency", "Discharging efficiency"),
      level("min_soc_pct", "Lowest level"),
      level("max_soc_pct", "Highest level"),
      level("reserve_soc_pct", "Reserve for power cuts"),
      wear,
    ],
    choices: [
      { path: "may_charge_from_grid", label: "It may charge from the grid" },
      { path: "may_export", label: "It may feed the grid" },
      { path: "may_charge_car", label: "It may charge the car" },
      onMeter,
    ],
  },
  hybrid_inverter: { main: [positive("max_kw", "Rated AC power", "kW")], more: [] },
  chp: {
    main: [positive("max_kw", "Highest electric output", "kW"), positive("min_kw", "Lowest electric output", "kW")],
    more: [
      shortestRun,
      amount("min_down_minutes", "Shortest pause", "min"),
      { path: "max_starts_per_day", label: "Most starts a day", min: 0, whole: true, optional: true },
      amount("start_cost", "Cost of a start", "¤"),
      optional(positive("ramp_up_kw_per_h", "Fastest rise", "kW/h")),
      optional(positive("ramp_down_kw_per_h", "Fastest fall", "kW/h")),
      { path: "cost_per_kwh", label: "Upkeep", unit: "¤/kWh" },
      { path: "bonus_per_kwh", label: "Subsidy on its power", unit: "¤/kWh" },
      { path: "gas_rebate_per_kwh", label: "Tax refund on its gas", unit: "¤/kWh" },
    ],
    choices: [{ path: "must_run", label: "It must never stop" }, onMeter],
  },
  heat_pump: {
    main: [
      positive("max_kw", "Highest electric power", "kW", "What it draws, not the heat it gives"),
      { path: "rated_cop", label: "COP at A7/W35", min: 1, max: 10, hint: "At 7 °C outdoors and 35 °C flow" },
      { path: "cop", label: "COP", min: 1, max: 10, hint: "The seasonal figure, if there is one" },
    ],
    more: [
      amount("min_kw", "Lowest electric power", "kW"),
      shortestRun,
      celsius("flow_c", "Flow for the rooms"),
      celsius("hot_water_flow_c", "Flow for hot water"),
    ],
    choices: [onMeter],
  },
  boiler: {
    main: [optional(positive("max_heat_kw", "Heat output", "kW")), efficiency("efficiency", "Efficiency", 111)],
    more: [],
  },
  electric_heater: {
    main: [positive("max_kw", "Power", "kW")],
    more: [efficiency("efficiency", "Efficiency")],
    choices: [{ path: "modulating", label: "It can run at any power" }, onMeter],
  },
  heat_store: {
    main: [positive("capacity_kwh", "Capacity", "kWh", "500 litres over 20 degrees hold about 12 kWh")],
    more: [{ ...level("loss_pct_per_h", "Loss per hour") }, amount("min_kwh", "Lowest content", "kWh")],
  },
  hot_water_tank: {
    main: [{ ...positive("volume_l", "Volume", "l"), whole: true }],
    more: [
      celsius("min_c", "Lowest temperature"),
      celsius("max_c", "Highest temperature"),
      amount("loss_w_per_k", "Standing loss", "W/K"),
    ],
  },
  building: {
    main: [
      optional(positive("floor_area_m2", "Heated floor area", "m²")),
      optional({ ...positive("yearly_heat_kwh", "Heat for the rooms in a year", "kWh"), whole: true }),
    ],
    more: [
      optional(positive("max_heat_kw", "Most the radiators give", "kW")),
      optional(positive("loss_w_per_k", "Heat loss", "W/K")),
      optional(positive("capacity_kwh_per_k", "Heat capacity", "kWh/K")),
    ],
  },
  ev: {
    main: [positive("capacity_kwh", "Battery capacity", "kWh"), positive("charge_kw", "Charging power", "kW")],
    more: [
      amount("daily_km", "Distance a day", "km"),
      positive("kwh_per_100_km", "Use per 100 km", "kWh"),
      amount("min_charge_kw", "Lowest charging power", "kW"),
      efficiency("charge_efficiency", "Charging efficiency"),
      level("min_soc_pct", "Always charge at once to"),
      amount("discharge_kw", "Power it can give the home", "kW"),
    ],
    choices: [onMeter],
  },
  interruptible_load: { main: [positive("power_kw", "Power", "kW")], more: [], choices: [onMeter] },
  appliance: { main: [], more: [], choices: [onMeter] },
};

/** Fields that exclude another one. The preset decides which of the two a device has. */
export const ALTERNATIVES: Partial<Record<DeviceType, string[]>> = {
  heat_pump: ["rated_cop", "cop"],
  chp: ["min_kw"],
};
