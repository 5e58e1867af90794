import { addDays, type Formatter } from "../../format";
import { type Device, nameOf } from "../devices";
import { type Entry, type Field, level, moment } from "./fields";
import type { Override } from "./words";

/** Something that can be asked for just once, and the form that asks for it. */
export type OneOff = {
  kind: Override["kind"];
  title: string;
  subject: string;
  hint: string;
  device?: Device;
  fields: Field[];
  fresh: Entry;
};

const HOUR_MS = 3_600_000;
const QUARTER_MS = HOUR_MS / 4;

export function oneOffsOf(devices: Device[], format: Formatter): OneOff[] {
  const inHours = (hours: number) =>
    format.wallClock(Math.ceil(Date.now() / QUARTER_MS) * QUARTER_MS + hours * HOUR_MS);
  const next = (clock: string) =>
    `${addDays(format.isoDay(Date.now()), format.time(Date.now()) < clock ? 0 : 1)}T${clock}`;
  const until = moment("end", "Until");
  const target = level("target_soc_pct", "Charge to");
  const chargeNow = (target_soc_pct: number, hours: number) => ({
    kind: "charge_now" as const,
    title: "Charge now",
    hint: "It charges at full power, whatever the price, and then goes back to the plan.",
    fields: [target, moment("end", "Stop by")],
    fresh: { target_soc_pct, end: inHours(hours) },
  });
  const offers = (device: Device): Omit<OneOff, "subject">[] => {
    switch (device.type) {
      case "ev":
        return [
          chargeNow(80, Math.min(24, Math.ceil(device.capacity_kwh / device.charge_kw))),
          {
            kind: "departure",
            title: "Leave at another time",
            hint: "For the next trip only. After it, the usual times hold again.",
            fields: [target, moment("end", "Ready by")],
            fresh: {
              target_soc_pct: device.stays?.[0]?.target_soc_pct ?? 80,
              end: next(device.stays?.[0]?.depart ?? "07:00"),
            },
          },
        ];
      case "battery":
        return [
          chargeNow(100, 3),
          {
            kind: "hold_battery",
            title: "Keep the charge",
            hint: "It may charge, but gives nothing out. Useful before a storm.",
            fields: [until],
            fresh: { end: inHours(6) },
          },
        ];
      case "hot_water_tank":
        return [
          {
            kind: "boost_hot_water",
            title: "Boost",
            hint: "It heats up at once and stays hot.",
            fields: [until],
            fresh: { end: inHours(2) },
          },
        ];
      default:
        return [];
    }
  };
  return [
    ...devices.flatMap((device) => offers(device).map((offer) => ({ ...offer, device, subject: nameOf(device) }))),
    {
      kind: "away",
      title: "Going away",
      subject: "Whole home",
      hint: "No hot water, cooler rooms and no appliance runs until you are back.",
      fields: [moment("start", "From"), moment("end", "Back by")],
      fresh: { start: inHours(0), end: inHours(48) },
    },
  ];
}
