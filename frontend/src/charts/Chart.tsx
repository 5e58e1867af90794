import { useComputedColorScheme } from "@mantine/core";
import type { EChartsOption } from "echarts";
import type { EChartsType } from "echarts/core";
import { useEffect, useRef, useState } from "react";
import { Failure } from "../ui/states";
import { chartTheme } from "./style";

type Props = { option: EChartsOption; label: string; height?: number };

export function Chart({ option, label, height = 260 }: Props) {
  const element = useRef<HTMLDivElement>(null);
  const [chart, setChart] = useState<EChartsType>();
  const [error, setError] = useState<unknown>();
  const scheme = useComputedColorScheme("light", { getInitialValueInEffect: false });

  useEffect(() => {
    let made: EChartsType | undefined;
    let gone = false;
    const observer = new ResizeObserver(() => made?.resize());
    import("./echarts").then(({ init }) => {
      if (gone || !element.current) return;
      made = init(element.current, chartTheme(scheme));
      observer.observe(element.current);
      setChart(made);
    }, setError);
    return () => {
      gone = true;
      observer.disconnect();
      made?.dispose();
    };
  }, [scheme]);

  useEffect(() => {
    if (chart && !chart.isDisposed()) chart.setOption({ animation: false, ...option }, { notMerge: true });
  }, [chart, option]);

  if (error) return <Failure error={error} retry={() => location.reload()} />;
  return <div ref={element} role="img" aria-label={label} style={{ height, minWidth: 0 }} />;
}
