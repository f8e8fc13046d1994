import type { LiveEngine, PageMap } from "@mvcc-lab/lab";
import { Text } from "ink";
import type { ReactNode } from "react";
import { LABEL_WIDTH } from "./layout.js";
import { fit, Row } from "./row.js";

/** Each kind has a glyph of its own, so the map reads without colour. */
const KINDS = [
  { kind: "live", label: "live rows", glyph: "█", color: "green" },
  { kind: "dead", label: "dead versions", glyph: "x", color: "red" },
  { kind: "free", label: "free space", glyph: "·", color: "gray" },
  { kind: "frozen", label: "frozen rows", glyph: "▒", color: "blue" },
] as const;

type Kind = (typeof KINDS)[number];

/** A cell shows one kind and passes what it leaves out to the next, so a tenth of dead space marks a tenth of the cells. */
function chooseKinds({ cells }: PageMap): Kind[] {
  const owed = KINDS.map(() => 0);
  return cells.map((cell) => {
    for (const [at, { kind }] of KINDS.entries()) owed[at] += cell[kind];
    const chosen = owed.indexOf(Math.max(...owed));
    owed[chosen]--;
    return KINDS[chosen];
  });
}

function drawLine(kinds: readonly Kind[], width: number): ReactNode {
  const runs: { start: number; kind: Kind; text: string }[] = [];
  for (const [start, kind] of kinds.entries()) {
    if (runs.at(-1)?.kind !== kind) runs.push({ start, kind, text: "" });
    runs[runs.length - 1].text += kind.glyph;
  }
  return (
    <Text>
      {runs.map(({ start, kind, text }) => (
        <Text key={start} color={kind.color}>
          {text}
        </Text>
      ))}
      {" ".repeat(width - kinds.length)}
    </Text>
  );
}

interface PageMapsProps {
  readonly engines: readonly LiveEngine[];
  readonly width: number;
  readonly height: number;
}

/** The largest table of each engine, from its first page to its last, and a legend below. */
export function PageMaps({ engines, width, height }: PageMapsProps): ReactNode {
  const kinds = engines.map(({ pageMap }) => (pageMap ? chooseKinds(pageMap) : []));
  const table = engines.find(({ pageMap }) => pageMap)?.pageMap?.table;
  return (
    <>
      {[...Array(height).keys()].map((line) => (
        <Row
          key={line}
          label={line === 0 ? "largest table" : ""}
          cells={engines.map(({ name }, at) => [
            name,
            drawLine(kinds[at].slice(line * width, (line + 1) * width), width),
          ])}
        />
      ))}
      <Text wrap="truncate">
        <Text dimColor>{fit(table === undefined ? "" : `  ${table}`, LABEL_WIDTH)}</Text>
        {KINDS.map(({ kind, label, glyph, color }) => (
          <Text key={kind}>
            <Text color={color}>{glyph}</Text> <Text dimColor>{`${label}  `}</Text>
          </Text>
        ))}
      </Text>
    </>
  );
}
