import type { Schemas } from "../../api/client";
import { type Formatter, kwh } from "../../format";
import { isStore, NOTICEABLE_KW, nameOf } from "../devices";
import { withCurrency } from "../reasons";
import { type Span, stretches, type Values } from "./span";

type Device = Schemas["DeviceLabel"];
export type Block = { left: number; right: number; verb: string; message: string; look: "works" | "gives" | "waits" };

const HEATED = ["boiler", "heat_store", "hot_water_tank", "building"];

function flowOf(span: Span, device: Device, track: Schemas["Track"]): Values {
  return span.cut(track.devices[device.id]?.[HEATED.includes(device.type) ? "heat_kw" : "power_kw"]);
}

function wordsOf(device: Device, energy: number, planned: boolean): Pick<Block, "verb" | "look"> {
  const tensed = (present: string, past: string) => (planned ? present : past);
  if (Math.abs(energy) < 0.001) return { verb: "Waits", look: "waits" };
  if (isStore(device) && energy < 0) return { verb: tensed("Supplies", "Supplied"), look: "gives" };
  if (isStore(device)) return { verb: tensed("Charges", "Charged"), look: "works" };
  if (device.type === "pv") return { verb: tensed("Generates", "Generated"), look: "works" };
  const heats = [...HEATED, "heat_pump", "electric_heater"].includes(device.type);
  return { verb: heats ? tensed("Heats", "Heated") : tensed("Runs", "Ran"), look: "works" };
}

const sum = (values: Values) => values.reduce<number>((total, value) => total + (value ?? 0), 0);

/** When a track shows the device at work, for the times that no reason covers. */
function activity(span: Span, device: Device, planned: boolean, format: Formatter): Block[] {
  const flow = flowOf(span, device, planned ? span.timeline.planned : span.timeline.measured);
  const counts = (step: number) => span.source !== "live" || span.isPlanned(step) === planned;
  const signs = flow.map((value, step) =>
    value && counts(step) && Math.abs(value) > NOTICEABLE_KW ? Math.sign(value) : 0,
  );
  return stretches(signs).map(({ first, last }) => {
    const energy = sum(flow.slice(first, last)) * span.stepHours;
    const [start, end] = [span.timeAt(first), span.timeAt(last)];
    const amount = `${kwh(Math.abs(energy))} of ${HEATED.includes(device.type) ? "heat" : "power"}`;
    const verb = planned ? `is expected to ${energy > 0 ? "take" : "give"}` : energy > 0 ? "took" : "gave";
    const message = `${nameOf(device)} ${verb} ${amount}, ${format.span(start, end)}.`;
    return { left: span.pctAt(start), right: span.pctAt(end), message, ...wordsOf(device, energy, planned) };
  });
}

export const measuredBlocks = (span: Span, device: Device, format: Formatter) => activity(span, device, false, format);

/** The plan's blocks of action, each with its reason. Sunshine needs none, unless it is turned down. */
export function plannedBlocks(span: Span, device: Device, format: Formatter): Block[] {
  const { timeline, indices, pctAt, timeAt } = span;
  const flow = flowOf(span, device, timeline.planned);
  const present = span.source === "live" ? pctAt(timeAt(indices.find(span.isPlanned) ?? 0)) : 0;
  const explained = timeline.explanations
    .filter((block) => block.device === device.id)
    .map(({ start, end, message }): Block => {
      const inside = flow.filter((_, step) => timeAt(step) >= Date.parse(start) && timeAt(step) < Date.parse(end));
      const words =
        device.type === "pv" ? ({ verb: "Limited", look: "gives" } as const) : wordsOf(device, sum(inside), true);
      return {
        left: Math.max(present, pctAt(start)),
        right: pctAt(end),
        message: withCurrency(message, format),
        ...words,
      };
    })
    .filter(({ left, right }) => right > left);
  return device.type === "pv" ? [...activity(span, device, true, format), ...explained] : explained;
}
