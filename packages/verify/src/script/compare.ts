import { findAll, lastName } from "@mvcc-lab/sql/syntax";
import type { Node } from "libpg-query";
import type { StepComparison, StepOutcome } from "../contracts/result.js";
import type { AdmittedStatement } from "../guard/admit.js";

/** Columns and functions whose values hold transaction ids. */
const HOLDS_XIDS =
  /^((t_)?xm(in|ax)|xid|prune_xid|relfrozenxid|txid_current(_\w+)?|pg_current_(xact_id(_if_assigned)?|snapshot)|(txid|pg)_snapshot_xm(in|ax))$/;
/** Those whose values depend on all that the server has done before. */
const ARBITRARY =
  /^(oid|(ind|index)?relid|relfilenode|relminmxid|schemaname|database_name|lsn|checksum|pg_current_wal_\w*lsn)$/;
const XMAX_IS_MULTI = 0x1000;

const ASPECTS = ["blocked", "finishedAt", "rows", "count", "error"] as const;

/** For each step, the aspects in which two transcripts of one script differ. */
export function findDifferences(
  script: readonly AdmittedStatement[],
  model: readonly StepOutcome[],
  real: readonly StepOutcome[],
): StepComparison["differences"][] {
  const origins = originsOfAliases(script);
  const [ours, theirs] = [model, real].map((steps) => comparable(steps, origins));
  return ours.map((step, at) => ASPECTS.filter((aspect) => step[aspect] !== theirs[at][aspect]));
}

function comparable(steps: readonly StepOutcome[], origins: ReadonlyMap<string, string>) {
  const ordinals = new Map<string, number>();
  const byAppearance = (xid: string) => {
    ordinals.set(xid, ordinals.get(xid) ?? ordinals.size);
    return `x${ordinals.get(xid)}`;
  };
  return steps.map(({ blocked, finishedAt, columns = [], rows, count, error }) => {
    const sources = columns.map((name) => origins.get(name) ?? name);
    const normalize = (value: string | null, at: number, row: readonly (string | null)[]) => {
      if (value === null || ARBITRARY.test(sources[at])) return value && "any";
      // MultiXacts are numbered apart from transactions.
      if (sources[at] === "t_xmax" && Number(row[sources.indexOf("t_infomask")]) & XMAX_IS_MULTI) return "multi";
      return HOLDS_XIDS.test(sources[at]) ? value.replace(/[1-9]\d*/g, byAppearance) : value;
    };
    const cells = JSON.stringify(rows?.map((row) => row.map(normalize)));
    return { blocked, finishedAt, rows: cells, count: rows ? undefined : count, error: error?.code };
  });
}

/** `select xmin as creator` still shows a transaction id. */
function originsOfAliases(script: readonly AdmittedStatement[]): Map<string, string> {
  const selects = script.flatMap(({ node }) => findAll(node, "SelectStmt"));
  const targets = selects.flatMap(({ targetList }) => findAll(targetList, "ResTarget"));
  return new Map(
    targets.flatMap(({ name, val }) => {
      const origin = originOf(val) ?? "";
      return name && [HOLDS_XIDS, ARBITRARY, /^t_infomask$/].some((each) => each.test(origin)) ? [[name, origin]] : [];
    }),
  );
}

function originOf(node: Node | undefined): string | undefined {
  if (node && "TypeCast" in node) return originOf(node.TypeCast.arg);
  if (node && "ColumnRef" in node) return findAll(node, "String").at(-1)?.sval;
  return node && "FuncCall" in node ? lastName(node.FuncCall.funcname) : undefined;
}
