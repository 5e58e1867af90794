/** Wishes as an owner would say them. */
import type { Schemas } from "../../api/client";
import { type Formatter, kw, number, percent } from "../../format";
import type { Device } from "../devices";

export type Override = Schemas["OverrideView"]["override"];
export type Weekday = NonNullable<Schemas["StayWish"]["days"]>[number];

export const WEEK: Weekday[] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
export const DAY_NAMES = { mon: "Mon", tue: "Tue", wed: "Wed", thu: "Thu", fri: "Fri", sat: "Sat", sun: "Sun" };
const DAY_SETS: Record<string, string> = {
  [WEEK.join()]: "every day",
  [WEEK.slice(0, 5).join()]: "on weekdays",
  "sat,sun": "at weekends",
};

function daysOf(days: readonly Weekday[] = WEEK): string {
  const chosen = WEEK.filter((day) => days.includes(day));
  return DAY_SETS[chosen.join()] ?? `on ${chosen.map((day) => DAY_NAMES[day]).join(", ")}`;
}

const celsius = (value?: number | null) => number(value, Number.isInteger(value) ? 0 : 1, "°C");
const duration = (minutes: number) => (minutes % 60 === 0 ? `${minutes / 60}\u00a0h` : number(minutes, 0, "min"));

/** A device's recurring wishes, one line each. Null for a device that takes none. */
export function routineOf(device: Device): string[] | null {
  switch (device.type) {
    case "ev":
      return (device.stays ?? []).map(
        (stay) => `${percent(stay.target_soc_pct)} by ${stay.depart} ${daysOf(stay.days)}`,
      );
    case "battery":
      return (device.targets ?? []).map(
        (target) => `${percent(target.soc_pct)} by ${target.by} ${daysOf(target.days)}`,
      );
    case "appliance":
      return (device.runs ?? []).map((run) => `Once between ${run.earliest} and ${run.latest} ${daysOf(run.days)}`);
    case "interruptible_load":
      return (device.runs ?? []).map(
        (run) => `${duration(run.minutes)} between ${run.earliest} and ${run.latest} ${daysOf(run.days)}`,
      );
    case "hot_water_tank":
      return [`Between ${celsius(device.min_c)} and ${celsius(device.max_c)}`];
    case "building":
      return [
        `Between ${celsius(device.min_c)} and ${celsius(device.max_c)}`,
        ...(device.comfort ?? []).map(
          (period) => `At least ${celsius(period.min_c)} from ${period.start} to ${period.end} ${daysOf(period.days)}`,
        ),
      ];
    default:
      return null;
  }
}

export function describe(override: Override, name: string, format: Formatter): [what: string, when: string] {
  const { start, end } = override;
  const when =
    start && Date.parse(start) > Date.now()
      ? `From ${format.when(start)} to ${format.when(end)}`
      : `Until ${format.soon(end)}`;
  switch (override.kind) {
    case "charge_now":
      return [`${name}: charge to ${percent(override.target_soc_pct)}`, when];
    case "departure":
      return [`${name} at ${percent(override.target_soc_pct)}`, `By ${format.soon(end)}`];
    case "hold_battery":
      return [`${name}: keep its charge`, when];
    case "boost_hot_water":
      return [`${name}: boost`, when];
    case "limit_devices":
      return [`The grid operator’s limit of ${kw(override.limit_kw)}`, when];
    default:
      return ["Away from home", when];
  }
}
