import { withValue } from "../form/paths";
import type { Device, Preset } from "../types";
import { type CurveRow, curvesOf, rowsOf } from "./curve";
import { deviceName } from "./words";

export type DeviceDraft = Device & { curve?: CurveRow[] };

export function draftOf(device: Device, blank: string[] = []): DeviceDraft {
  const whole = { ...device, name: deviceName(device), curve: device.type === "chp" ? rowsOf(device) : undefined };
  return blank.reduce((draft, path) => withValue(draft, path, undefined), whole);
}

/** Curves that were not touched stay as they were given, since the table only samples them. */
export function deviceOf({ curve, ...device }: DeviceDraft, source: Device): Device {
  const touched = curve && source.type === "chp" && JSON.stringify(curve) !== JSON.stringify(rowsOf(source));
  return (touched ? { ...device, ...curvesOf(curve) } : device) as Device;
}

/** The preset's device, with an id and a name that the home does not have yet. */
export function fromPreset({ device }: Preset, taken: Device[]): Device {
  const free = (base: string, joint: string, used: string[]) => {
    let text = base;
    for (let count = 2; used.includes(text); count++) text = `${base}${joint}${count}`;
    return text;
  };
  const ids = taken.map((each) => each.id);
  const named = {
    ...device,
    id: free(device.id, "_", ids),
    name: free(deviceName(device), " ", taken.map(deviceName)),
  };
  return named.type === "hybrid_inverter" ? { ...named, devices: [] } : named;
}
