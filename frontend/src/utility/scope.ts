import type { Schemas } from "../api/client";
import type { Formatter } from "../format";

/** The homes that the page is about. Times are in the reader's zone, since a fleet has none of its own. */
export type Scope = {
  programme: Schemas["Programme"];
  query: { programme_id: string; group?: string };
  format: Formatter;
};

export type FleetEvent = Schemas["FleetEvent"];

/** What the form for an event opens with. With an id, it changes that event. */
export type Draft = Schemas["EventChange"] & { id?: string };

export const HOUR_MS = 3_600_000;
export const QUARTER_MS = HOUR_MS / 4;
export const homesOf = (count: number) => `${count.toLocaleString("en")} ${count === 1 ? "home" : "homes"}`;
