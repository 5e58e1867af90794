import type { Schemas } from "../../api/client";

export type Timeline = Schemas["Timeline"];
export type Values = (number | null)[];
type Pick = (track: Schemas["Track"]) => Values | null | undefined;

/** `live` is measured up to now and planned from there. */
export type Source = "live" | "measured" | "planned";

const HOUR_MS = 3_600_000;
const HOURS_BEHIND = 3;

export const hasAny = (values: Values) => values.some((value) => value !== null);

/** The part of a timeline that is on show. Its steps count from 0. */
export function spanOf(timeline: Timeline, source: Source, aroundNow: boolean) {
  const stepMs = timeline.step_minutes * 60_000;
  const origin = Date.parse(timeline.start);
  const present = Math.floor((Date.parse(timeline.time) - origin) / stepMs);
  const perHour = HOUR_MS / stepMs;
  const recent = Math.max(0, present - HOURS_BEHIND * perHour);
  const emptyPast = source === "live" && !hasAny(timeline.measured.grid_kw);
  const first = aroundNow || emptyPast ? recent : 0;
  const steps = Math.min(timeline.steps - first, aroundNow ? 24 * perHour : Infinity);
  const indices = Array.from({ length: steps }, (_, step) => step);
  const cut = <Value>(values: Value[] | null | undefined) => indices.map((step) => values?.[first + step] ?? null);
  const isPlanned = (step: number) => (source === "live" ? first + step >= present : source === "planned");
  const timeAt = (step: number) => origin + (first + step) * stepMs;
  return {
    timeline,
    source,
    indices,
    stepHours: 1 / perHour,
    cut,
    isPlanned,
    timeAt,
    /** Where a moment lies along the axis, from 0 to 100. */
    pctAt: (moment: string | number) =>
      Math.min(100, Math.max(0, (100 * (new Date(moment).getTime() - timeAt(0))) / (steps * stepMs))),
    read(pick: Pick): Values {
      const [measured, planned] = [cut(pick(timeline.measured)), cut(pick(timeline.planned))];
      // A plan has no level for its own start, so the running step may take the reading.
      const running = (step: number) => (source === "live" && first + step === present ? measured[step] : null);
      return indices.map((step) => (isPlanned(step) ? (planned[step] ?? running(step)) : measured[step]) ?? null);
    },
  };
}

export type Span = ReturnType<typeof spanOf>;

/** Each run of steps with the same truthy mark, as its first step and the one after its last. */
export function stretches<Mark>(marks: Mark[]): { first: number; last: number; mark: Mark }[] {
  const found: { first: number; last: number; mark: Mark }[] = [];
  marks.forEach((mark, step) => {
    const open = found.at(-1);
    if (open?.last === step && open.mark === mark) open.last += 1;
    else if (mark) found.push({ first: step, last: step + 1, mark });
  });
  return found;
}
