import * as Plot from "@observablehq/plot";
import type { Figure } from "../document.js";
import { dotStyle, draw, type Series } from "./frame.js";
import { linearScale } from "./scales.js";

export interface TradeOff {
  readonly series: Series;
  /** Its row in the table. */
  readonly number: number;
  readonly spaceBytes: number;
  readonly ioBytes: number;
  readonly best: boolean;
}

/**
 * Space against cleanup I/O. The best are filled, and those with room for it are numbered.
 * A close-up of rivals starts its space axis near the lowest, and joins the best.
 */
export function chartTradeOffs(title: string, points: readonly TradeOff[], view: "whole" | "close-up"): Figure {
  const series = [...new Set(points.map((point) => point.series))];
  const mostIoBytes = Math.max(1, ...points.map(({ ioBytes }) => ioBytes));
  const mostSpaceBytes = Math.max(1, ...points.map(({ spaceBytes }) => spaceBytes));
  const lowest = view === "whole" ? 0 : 0.99 * Math.min(...points.map(({ spaceBytes }) => spaceBytes));
  const front = view === "whole" ? [] : points.filter(({ best }) => best).sort((a, b) => a.ioBytes - b.ioBytes);
  const overlap = (a: TradeOff, b: TradeOff) =>
    Math.abs(a.ioBytes - b.ioBytes) < 0.06 * mostIoBytes &&
    Math.abs(a.spaceBytes - b.spaceBytes) < 0.1 * (mostSpaceBytes - lowest);
  const numbered: TradeOff[] = [];
  for (const point of points.toSorted((a, b) => Number(b.best) - Number(a.best))) {
    if (!numbered.some((other) => overlap(point, other))) numbered.push(point);
  }
  const at = { x: "ioBytes", y: "spaceBytes" };
  return draw({
    title,
    legend: { series, lines: false, dots: true },
    height: 200,
    headroom: 14,
    marginLeft: 68,
    marginBottom: 42,
    x: { ...linearScale("bytes", mostIoBytes), grid: true },
    y: { ...linearScale("bytes", mostSpaceBytes, { lowest }), grid: true },
    marks: [
      Plot.text(["cleanup I/O"], { frameAnchor: "bottom", dy: 38 }),
      Plot.text(["peak space"], { frameAnchor: "top-left", dx: -67, dy: -22 }),
      Plot.line(front, { ...at, stroke: series[0].colour, strokeWidth: 0.8 }),
      ...series.flatMap((each) =>
        [false, true].map((best) => {
          const chosen = points.filter((point) => point.series === each && point.best === best);
          return Plot.dot(chosen, { ...at, ...dotStyle(each), stroke: each.colour, ...(best ? {} : { fill: "none" }) });
        }),
      ),
      Plot.text(numbered, { ...at, text: ({ number }) => `${number}`, dy: -11, fontSize: 11 }),
    ],
  });
}
