import { formatMetric, type LiveEngine, padEnd, padStart } from "@mvcc-lab/lab";
import { Text } from "ink";
import type { ReactNode } from "react";
import { drawArea, seriesOf } from "./chart.js";
import { type Layout, VALUE_WIDTH } from "./layout.js";
import { fit, Row } from "./row.js";

interface MetricChartProps {
  readonly engines: readonly LiveEngine[];
  readonly chart: Layout["charts"][number];
  readonly width: number;
  readonly spanSeconds: number;
}

const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

/** One metric: each engine's present value, and its course over time on a scale that all share. */
export function MetricChart({ engines, chart: { metric, color, height }, width, spanSeconds }: MetricChartProps) {
  const { label, unit, basis } = engines[0].metrics[metric];
  const series = engines.map(({ samples }) => seriesOf(samples, metric, spanSeconds, width));
  const ceiling = Math.max(0, ...series.flat());
  const areas = series.map((each) => drawArea(each, ceiling, height));
  const spell = (value: number) => {
    const text = formatMetric(unit, value);
    return text.length > VALUE_WIDTH ? compact.format(value) : text;
  };
  const labels = [basis === "modelled" ? `${label} *` : label, `  top ${spell(ceiling)}`];

  const lines: ReactNode[] = [];
  for (let line = 0; line < height; line++) {
    const cells = engines.map(({ name, samples }, at): [string, ReactNode] => {
      const value = line === 0 ? spell(samples.at(-1)?.[metric] ?? 0) : "";
      return [
        name,
        <Text key={name}>
          <Text bold>{fit(padStart(value, VALUE_WIDTH), VALUE_WIDTH)}</Text>{" "}
          <Text color={color}>{padEnd(areas[at][line], width)}</Text>
        </Text>,
      ];
    });
    lines.push(<Row key={line} label={labels[line] ?? ""} quiet={line > 0} cells={cells} />);
  }
  return lines;
}
