import { printable } from "@mvcc-lab/lab/toolkit";
import * as Plot from "@observablehq/plot";
import cliTruncate from "cli-truncate";
import { parseHTML } from "linkedom";
import stringWidth from "string-width";
import wrapAnsi from "wrap-ansi";
import type { Figure } from "../document.js";

/** Narrow enough that a phone shows it at nearly full size. A page puts two side by side. */
const WIDTH = 440;
const INK = "#1c2127";
export const FAINT_INK = "#6b737d";
/** A generous average, since no font is at hand to measure. */
export const CHARACTER_WIDTH = 6.8;

const LINE_HEIGHT = 18;
const TITLE_CHARACTERS = 48;
const SWATCH_WIDTH = 30;
const MAX_LEGEND_CHARACTERS = 40;

/** Okabe and Ito's colours. Each comes with a dash and a symbol of its own, so colour is never the only cue. */
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#000000", "#cc79a7", "#e69f00", "#56b4e9"];
const DASHES = ["none", "6 3", "1.5 3", "9 3 2 3", "3 3"];
const SYMBOLS = ["circle", "square", "triangle", "diamond", "star", "cross"] as const;

export interface Series {
  readonly name: string;
  /** For a legend, which has more room than a bar's caption. */
  readonly title?: string;
  readonly colour: string;
  readonly dash: string;
  readonly symbol: (typeof SYMBOLS)[number];
}

export const seriesFor = (names: readonly string[]): Series[] =>
  names.map((name, at) => ({
    name,
    colour: COLOURS[at % COLOURS.length],
    dash: DASHES[at % DASHES.length],
    symbol: SYMBOLS[at % SYMBOLS.length],
  }));

export const seriesOfEngines = (engines: readonly { name: string; title: string }[]): Series[] =>
  seriesFor(engines.map(({ name }) => name)).map((series, at) => ({ ...series, title: engines[at].title }));

export const lineStyle = ({ colour, dash }: Series) => ({
  stroke: colour,
  strokeDasharray: dash,
  strokeWidth: 1.8,
  strokeLinecap: "butt",
});
export const dotStyle = ({ colour, symbol }: Series) => ({ fill: colour, symbol, r: 4 });

/** XML has no way to write lone surrogates or the last two code points of the first plane. */
const drawable = (text: string) => printable(text).replace(/[\p{Cs}\ufffe\uffff]/gu, "\ufffd");

export const shortened = (text: string, characters: number): string => cliTruncate(drawable(text), characters);

export interface Chart extends Pick<Plot.PlotOptions, "x" | "y" | "marginLeft" | "marginRight" | "marginBottom"> {
  readonly title: string;
  readonly legend?: { readonly series: readonly Series[]; readonly lines: boolean; readonly dots: boolean };
  /** Of the area that the data is drawn in. */
  readonly height?: number;
  /** Room for labels between the legend and the data. */
  readonly headroom?: number;
  readonly marks: Plot.Markish[];
}

/** The title and legend are part of the picture, so that an SVG file stands on its own. */
export function draw({ title, legend, height = 160, headroom = 0, marks, ...options }: Chart): Figure {
  const { document } = parseHTML("<html></html>");
  const titleLines = wrapAnsi(drawable(title), TITLE_CHARACTERS, { hard: true }).split("\n");
  const key = legend ? layOutLegend(legend, titleLines.length) : { marks: [], endLine: titleLines.length };
  const marginTop = key.endLine * LINE_HEIGHT + 14 + headroom;
  const { marginLeft = 62, marginRight = 24, marginBottom = 26 } = options;
  // Headings are placed in pixels from the picture's corner, not by the scales.
  const corner = (left: number, line: number) =>
    ({ frameAnchor: "top-left", dx: left - marginLeft, dy: (line + 0.5) * LINE_HEIGHT - marginTop }) as const;
  const svg = Plot.plot({
    ...options,
    document,
    width: WIDTH,
    height: marginTop + height + marginBottom,
    marginTop,
    marginLeft,
    marginRight,
    marginBottom,
    marks: [
      ...titleLines.map((text, line) =>
        Plot.text([text], { ...corner(1, line), lineAnchor: "middle", fontSize: 14, fontWeight: 600 }),
      ),
      ...key.marks.map((place) => place(corner)),
      ...marks,
    ],
  });
  const name = document.createElement("title");
  name.textContent = drawable(title);
  svg.prepend(name);
  svg.setAttribute("style", `font-size: 12px; color: ${INK}; background: #fff`);
  svg.setAttribute("role", "img");
  svg.setAttribute("xmlns", "http://www.w3.org/2000/svg");
  return { title, svg: svg.outerHTML };
}

const SWATCH_LINE: Plot.VectorShapeImplementation = {
  draw(path) {
    path.moveTo(0, 0);
    path.lineTo(SWATCH_WIDTH - 6, 0);
  },
};

type Corner = (left: number, line: number) => Plot.MarkOptions & { readonly frameAnchor: "top-left" };

function layOutLegend({ series, lines, dots }: NonNullable<Chart["legend"]>, firstLine: number) {
  let [left, line] = [1, firstLine];
  const marks = series.map((each) => {
    const name = shortened(each.title ?? each.name, MAX_LEGEND_CHARACTERS);
    const width = SWATCH_WIDTH + stringWidth(name) * CHARACTER_WIDTH + 18;
    if (left > 1 && left + width > WIDTH) [left, line] = [1, line + 1];
    const [x, y] = [left, line];
    left += width;
    return (corner: Corner): Plot.Markish => [
      lines ? Plot.vector([0], { ...corner(x, y), ...lineStyle(each), shape: SWATCH_LINE, anchor: "start" }) : null,
      dots ? Plot.dot([0], { ...corner(x + 12, y), ...dotStyle(each) }) : null,
      Plot.text([name], { ...corner(x + (lines ? SWATCH_WIDTH : 22), y), lineAnchor: "middle" }),
    ];
  });
  return { marks, endLine: line + 1 };
}
