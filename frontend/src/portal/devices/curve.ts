/** A unit's two curves as its data sheet prints them: electrical and heat efficiency at a few part loads. */

import type { Schemas } from "../../api/client";

type Curve = number | Schemas["PointCurve"] | Schemas["PolynomialCurve"];

export interface Curves {
  electrical_efficiency: Curve;
  heat_to_power: Curve;
}

/** All three are fractions. */
export interface CurveRow {
  load: number;
  power: number;
  heat: number;
}

const SAMPLED_LOADS = [0.25, 0.5, 0.75, 1];

const pointsOf = (curve: Curve) =>
  typeof curve === "object" && "points" in curve ? (curve.points as [number, number][]) : [];

function curveAt(curve: Curve, load: number): number {
  if (typeof curve === "number") return curve;
  if ("polynomial" in curve) {
    const [limit, below] = (curve.below ?? [0, 0]) as [number, number];
    return load < limit ? below : curve.polynomial.reduce((sum, factor) => sum * load + factor, 0);
  }
  const before = pointsOf(curve).findLast(([at]) => at <= load);
  const after = pointsOf(curve).find(([at]) => at > load);
  if (!before || !after) return (before ?? after)?.[1] ?? 0;
  return before[1] + ((after[1] - before[1]) * (load - before[0])) / (after[0] - before[0]);
}

export function rowsOf({ electrical_efficiency, heat_to_power }: Curves): CurveRow[] {
  const given = new Set([electrical_efficiency, heat_to_power].flatMap(pointsOf).map(([load]) => load));
  const rounded = (fraction: number) => Math.round(fraction * 1000) / 1000;
  return (given.size ? [...given].sort((a, b) => a - b) : SAMPLED_LOADS).map((load) => {
    const power = curveAt(electrical_efficiency, load);
    return { load, power: rounded(power), heat: rounded(power * curveAt(heat_to_power, load)) };
  });
}

export const byLoad = (rows: CurveRow[]) => rows.toSorted((a, b) => a.load - b.load);

export function curvesOf(rows: CurveRow[]): Curves {
  return {
    electrical_efficiency: { points: byLoad(rows).map((row) => [row.load, row.power]) },
    heat_to_power: { points: byLoad(rows).map((row) => [row.load, row.heat / row.power]) },
  };
}
