import { padEnd, printable } from "@mvcc-lab/lab";
import cliTruncate from "cli-truncate";
import { Text } from "ink";
import { Fragment, type ReactNode } from "react";
import { GUTTER, LABEL_WIDTH } from "./layout.js";

/** Any text, made safe and exactly `width` cells wide. */
export const fit = (text: string, width: number): string => padEnd(cliTruncate(printable(text), width), width);

interface RowProps {
  readonly label: string;
  readonly quiet?: boolean;
  /** One for each engine, already as wide as its column. */
  readonly cells: readonly (readonly [engine: string, content: ReactNode])[];
}

/** One line of the grid. It is a single Text, since laying out a box for each cell would slow the run. */
export function Row({ label, quiet, cells }: RowProps): ReactNode {
  return (
    <Text>
      <Text dimColor={quiet}>{fit(label, LABEL_WIDTH)}</Text>
      {cells.map(([engine, content], at) => (
        <Fragment key={engine}>
          {at > 0 && <Text dimColor>{GUTTER}</Text>}
          {content}
        </Fragment>
      ))}
    </Text>
  );
}
