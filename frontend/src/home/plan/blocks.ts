import type { Schemas } from "../../api/client";
import { type Formatter, kwh } from "../../format";
import { isStore, NOTICEABLE_KW, nameOf } from "../devices";
import { type Span, stretches, type Values } from "./span";

type Device = Schemas["DeviceLabel"];
export type Block = { left: number; right: number; verb: string; message: string; look: "works" | "gives" | "waits" };

const HEATED = ["boiler", "heat_store", "hot_water_tank", "building"];

function flowOf(span: Span, device: Device, track: Schemas["Track"]): Values {
  return span.cut(track.devices[device.id]?.[HEATED.includes(device.type) ? "heat_kw" : "power_kw"]);
}

function wordsOf(device: Device, energy: number): Pick<Block, "verb" | "look"> {
  if (Math.abs(energy) < 0.001) return { verb: "Waits", look: "waits" };
  if (isStore(device)) return energy > 0 ? { verb: "Charges", look: "works" } : { verb: "Supplies", look: "gives" };
  const heats = [...HEATED, "heat_pump", "electric_heater"].includes(device.type);
  return { verb: device.type === "pv" ? "Generates" : heats ? "Heats" : "Runs", look: "works" };
}

const sum = (values: Values) => values.reduce<number>((total, value) => total + (value ?? 0), 0);

/** The plan's blocks of action, each with its reason. */
export function plannedBlocks(span: Span, device: Device): Block[] {
  const { timeline, indices, pctAt, timeAt } = span;
  const flow = flowOf(span, device, timeline.planned);
  const present = span.source === "live" ? pctAt(timeAt(indices.find(span.isPlanned) ?? 0)) : 0;
  return timeline.explanations
    .filter((block) => block.device === device.id)
    .map(({ start, end, message }) => {
      const inside = flow.filter((_, step) => timeAt(step) >= Date.parse(start) && timeAt(step) < Date.parse(end));
      return { left: Math.max(present, pctAt(start)), right: pctAt(end), message, ...wordsOf(device, sum(inside)) };
    })
    .filter(({ left, right }) => right > left);
}

/** When the readings show the device at work. */
export function measuredBlocks(span: Span, device: Device, format: Formatter): Block[] {
  const flow = flowOf(span, device, span.timeline.measured);
  const past = (step: number) => span.source !== "live" || !span.isPlanned(step);
  const signs = flow.map((value, step) =>
    value && past(step) && Math.abs(value) > NOTICEABLE_KW ? Math.sign(value) : 0,
  );
  return stretches(signs).map(({ first, last }) => {
    const energy = sum(flow.slice(first, last)) * span.stepHours;
    const [start, end] = [span.timeAt(first), span.timeAt(last)];
    const amount = `${kwh(Math.abs(energy))} of ${HEATED.includes(device.type) ? "heat" : "power"}`;
    const message = `${nameOf(device)} ${energy > 0 ? "took" : "gave"} ${amount}, ${format.span(start, end)}, as measured.`;
    return { left: span.pctAt(start), right: span.pctAt(end), message, ...wordsOf(device, energy) };
  });
}
