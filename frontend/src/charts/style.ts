import type { TooltipComponentOption } from "echarts";
import { ACCENT } from "../theme/energy";
import classes from "./tooltip.module.css";

export function chartTheme(scheme: "light" | "dark") {
  const [text, line, surface] = scheme === "dark" ? ["#a0a8ad", "#2d3439", "#242a2e"] : ["#5c666b", "#ecebe5", "#fff"];
  const axis = {
    axisLine: { lineStyle: { color: line } },
    axisTick: { show: false },
    axisLabel: { color: text, fontSize: 11, hideOverlap: true },
    nameTextStyle: { color: text },
    splitLine: { lineStyle: { color: line } },
  };
  return {
    color: [ACCENT],
    textStyle: { fontFamily: '"Inter Variable", system-ui, sans-serif', color: text },
    grid: { left: 8, right: 8, top: 16, bottom: 8 },
    categoryAxis: axis,
    valueAxis: axis,
    timeAxis: axis,
    line: { showSymbol: false },
    tooltip: { backgroundColor: surface, borderColor: line, borderRadius: 10 },
  };
}

export type TooltipContent = { title: string; rows: { label: string; value: string; colour?: string }[] };

function element(tag: string, className: string | undefined, ...content: (string | Node)[]) {
  const made = document.createElement(tag);
  made.className = className ?? "";
  made.append(...content);
  return made;
}

/** ECharts' own tooltips are HTML with inline styles, which the content policy forbids. This one holds only text. */
export function tooltip(contentAt: (index: number) => TooltipContent): TooltipComponentOption {
  return {
    trigger: "axis",
    confine: true,
    transitionDuration: 0,
    formatter(points) {
      const { title, rows } = contentAt([points].flat()[0]?.dataIndex ?? 0);
      const lines = rows.map(({ label, value, colour }) => {
        const swatch = element("i", undefined);
        swatch.style.background = colour ?? "none";
        return element("div", classes.row, swatch, element("span", undefined, label), element("b", undefined, value));
      });
      return element("div", classes.tooltip, element("b", undefined, title), ...lines);
    },
  };
}
