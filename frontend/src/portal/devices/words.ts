import { number } from "../../format";
import { lookOf } from "../../theme/energy";
import { counted, joined } from "../parts/lists";
import type { Device } from "../types";

export const deviceName = (device: { name?: string | null; type: string }) => device.name || lookOf(device.type).label;

function figure(value: number | null | undefined, unit = "") {
  const digits = [0, 1].find((count) => Number(value?.toFixed(count)) === value) ?? 2;
  return value == null ? null : number(value, digits, unit);
}

const sum = (values: number[]) => Number(values.reduce((total, value) => total + value, 0).toFixed(2));

/** The figures by which one tells this device from another of its kind. */
export function deviceSize(device: Device): string {
  switch (device.type) {
    case "pv": {
      const peak = figure(sum(device.planes.map((plane) => plane.peak_kw)), "kWp");
      return joined(peak, device.planes.length > 1 && counted(device.planes.length, "roof face"));
    }
    case "battery":
    case "ev":
      return joined(figure(device.capacity_kwh, "kWh"), figure(device.charge_kw, "kW"));
    case "heat_pump":
      return joined(`${figure(device.max_kw, "kW")} electric`, `COP ${figure(device.rated_cop ?? device.cop)}`);
    case "chp":
      return `${figure(device.max_kw, "kW")} electric`;
    case "electric_heater":
    case "hybrid_inverter":
      return joined(figure(device.max_kw, "kW"));
    case "boiler":
      return joined(figure(device.max_heat_kw, "kW"), `${number((device.efficiency ?? 0) * 100, 0, "%")} efficient`);
    case "heat_store":
      return joined(figure(device.capacity_kwh, "kWh"));
    case "hot_water_tank":
      return joined(figure(device.volume_l, "litres"));
    case "building":
      return joined(figure(device.floor_area_m2, "m²"), figure(device.yearly_heat_kwh, "kWh a year"));
    case "interruptible_load":
      return joined(figure(device.power_kw, "kW"));
    case "appliance": {
      const energy = sum(device.phases.map((phase) => (phase.kw * phase.minutes) / 60));
      return joined(figure(energy, "kWh a run"), figure(sum(device.phases.map((phase) => phase.minutes)), "min"));
    }
  }
}

export const hasHeatSource = (devices: Device[]) =>
  devices.some(({ type }) => ["chp", "boiler", "heat_pump", "electric_heater"].includes(type));
