import { formatMetric, type LiveEngine, padEnd, padStart } from "@mvcc-lab/lab";
import { Text } from "ink";
import type { ReactNode } from "react";
import { drawArea, seriesOf } from "./chart.js";
import { type Layout, VALUE_WIDTH } from "./layout.js";
import { fit, Row } from "./row.js";
import { labelOf } from "./words.js";

interface MetricChartProps {
  readonly engines: readonly LiveEngine[];
  readonly chart: Layout["charts"][number];
  readonly width: number;
  readonly spanSeconds: number;
}

const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

/** One metric: each engine's present value, and its course over time on a scale that all share. */
export function MetricChart({ engines, chart, width, spanSeconds }: MetricChartProps) {
  const { metric, definition, color, height } = chart;
  const series = engines.map(({ samples, metrics }) =>
    seriesOf(metric in metrics ? samples : [], metric, spanSeconds, width),
  );
  const ceiling = Math.max(0, ...series.flat());
  const areas = series.map((each) => drawArea(each, ceiling, height));
  const spell = (value: number) => {
    const text = formatMetric(definition.unit, value);
    return text.length > VALUE_WIDTH ? compact.format(value) : text;
  };
  const labels = [labelOf(metric, definition), ` scale to ${spell(ceiling)}`];

  const lines: ReactNode[] = [];
  for (let line = 0; line < height; line++) {
    const cells = engines.map(({ name, samples, metrics }, at): [string, ReactNode] => {
      const now = metric in metrics ? spell(samples.at(-1)?.[metric] ?? 0) : "no figure";
      const value = line === 0 ? now : "";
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
