/** The statements that several findings share, each with its lock. */
import { printable } from "@mvcc-lab/lab/toolkit";
import { rewriteOf, statementsFor, alterSystem as systemStatements } from "../alter.js";
import type { TuneSettings } from "../settings.js";
import { quoteTableName } from "../table-name.js";
import type { Remedy } from "./finding.js";
import type { Subject } from "./subject.js";

const GENTLE_LOCK = "SHARE UPDATE EXCLUSIVE: reads and writes go on";

/** A character that a terminal would act on is written as an escape. */
export function quoteLiteral(text: string): string {
  const quoted = `'${text.replaceAll("'", "''")}'`;
  const escaped = printable(quoted.replaceAll("\\", "\\\\"));
  return escaped === quoted ? quoted : `E${escaped}`;
}

export function vacuum({ quoted }: Subject, action: string, options = ""): Remedy {
  return { action, sql: `VACUUM ${options && `(${options}) `}${quoted};`, lock: GENTLE_LOCK, change: { vacuum: true } };
}

export function rewrite({ table }: Subject, spaceBytes: number, freesBytes: number): Remedy {
  return {
    action: "Rewrite the table, which rebuilds its TOAST table and its indexes too.",
    ...rewriteOf(table),
    spaceBytes,
    freesBytes,
    change: { rewrite: true },
  };
}

/** It belongs to the rewrite, and is needless without it. */
export const markAfterRewrite = (subject: Subject): Remedy => ({
  ...vacuum(subject, "Fill the visibility map, which the rewrite leaves empty.", "INDEX_CLEANUP OFF"),
  change: { rewrite: true },
});

export function reindex({ table }: Subject, name: string, spaceBytes: number, freesBytes: number): Remedy {
  return {
    action: "Rebuild the index beside the old one.",
    sql: `REINDEX INDEX CONCURRENTLY ${quoteTableName({ schema: table.schema, name })};`,
    lock: GENTLE_LOCK,
    spaceBytes,
    freesBytes,
    change: { reindex: true },
  };
}

/** For settings that the twin has. */
export function alter({ table }: Subject, action: string, settings: TuneSettings): Remedy {
  return { action, sql: statementsFor(table, settings).join("\n"), lock: GENTLE_LOCK, change: { settings } };
}

export function alterSystem(action: string, serverSettings: Readonly<Record<string, string>>): Remedy {
  return { action, sql: systemStatements(serverSettings).join("\n"), serverSettings };
}
