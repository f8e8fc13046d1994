import type { Sample } from "@mvcc-lab/lab";

const EIGHTHS = " ▁▂▃▄▅▆▇█";

/** The highest value in each of `width` equal spans of time. Spans that the run has not reached are left off. */
export function seriesOf(samples: readonly Sample[], metric: string, spanSeconds: number, width: number): number[] {
  const series: number[] = [];
  for (const sample of samples) {
    const column = Math.min(width - 1, Math.max(0, Math.ceil((sample.timeSeconds / spanSeconds) * width) - 1));
    while (series.length <= column) series.push(sample[metric]);
    series[column] = Math.max(series[column], sample[metric]);
  }
  return series;
}

/** An area chart from zero to `ceiling`, top line first. The top eighth stays free, to part it from the chart above. */
export function drawArea(series: readonly number[], ceiling: number, height: number): string[] {
  const levels = series.map((value) => (value > 0 ? Math.max(1, Math.round((value / ceiling) * (height * 8 - 1))) : 0));
  return Array.from({ length: height }, (_, line) => {
    const floor = (height - 1 - line) * 8;
    const cell = (level: number) =>
      level === 0 && floor === 0 ? "_" : EIGHTHS[Math.min(8, Math.max(0, level - floor))];
    return levels.map(cell).join("");
  });
}
