/**
 * A copy of the model that takes every schema change and never holds a row. It says what a name leads to, what the
 * model builds for a definition, and which index it would read, so that verify has no rules of its own for these.
 */
import type { DataType, EnginePlugin, Row, Table, Value } from "@mvcc-lab/core";
import { withoutLine } from "@mvcc-lab/lab/toolkit";
import { quoteName, splitName } from "@mvcc-lab/sql/syntax";
import type { AdmittedStatement } from "../guard/admit.js";
import { EffectRecorder, type Effects } from "./effects.js";
import { explainSql, type Path, readPaths } from "./paths.js";
import { type ModelInput, Stage } from "./stage.js";
import { shapeOf, type TableShape } from "./watch.js";

export interface Load {
  /** Undefined if there are no rows. */
  readonly table: TableShape | undefined;
  /** Whole rows, as the engine would get them. */
  readonly rows: readonly Row[];
  readonly error: string | undefined;
}

const sqlFor = (names: readonly string[]) => names.map(quoteName).join(".");

export class Understudy {
  /** Whether any table has ever been partitioned. */
  hasPartitions = false;
  private stage: Stage;
  private readonly history: ModelInput[] = [];

  constructor(private readonly engine: EnginePlugin) {
    this.stage = new Stage(engine);
  }

  /** For a statement that changes the schema, or where names lead. */
  apply(input: ModelInput): Effects {
    const recorder = new EffectRecorder();
    const { error } = this.stage.run(input, recorder);
    this.history.push(input);
    const leftOut = this.stage.leftOut.splice(0);
    const sum = recorder.sum((name) => this.table(name));
    this.hasPartitions ||= sum.tables.some(({ after }) => after?.definition.partitioning);
    return { ...sum, leftOut, error: error && withoutLine(error.message) };
  }

  /** Forgets what is applied during `work`. InnoDB rolls no schema change back, so all the rest is applied afresh. */
  withoutTrace<Result>(work: () => Result): Result {
    const { length } = this.history;
    const result = work();
    if (this.history.length === length) return result;
    this.stage = new Stage(this.engine);
    for (const input of this.history.splice(0).slice(0, length)) this.apply(input);
    return result;
  }

  /** Reads the rows of a COPY or an INSERT. */
  load(input: ModelInput): Load {
    const rows: Row[] = [];
    let target: Table | undefined;
    const onRow = (table: Table, row: Row) => {
      target = table;
      rows.push([...row]);
    };
    const { session } = input;
    // The parents' rows are not there to be found.
    this.stage.run({ session, sql: "set session_replication_role = replica" });
    const { error } = this.stage.run(input, { onRow });
    this.stage.run({ session, sql: "reset session_replication_role" });
    return { table: target && shapeOf(target), rows, error: error && withoutLine(error.message) };
  }

  /** How the model reads each table, by the location of its mention. Empty if it cannot plan the statement. */
  pathsOf(statement: AdmittedStatement, parameters: readonly Value[], { session }: ModelInput): Map<number, Path> {
    const { rows } = this.stage.run({ session, sql: explainSql(statement) }, {}, parameters);
    return readPaths(rows.map(([line]) => `${line}`));
  }

  /** The stored name of the relation or sequence that this name leads to. */
  resolve(names: readonly string[], session: string | undefined): string | undefined {
    const { rows } = this.stage.run({ session, sql: "select $1::regclass" }, {}, [sqlFor(names)]);
    return rows[0]?.[0] as string | undefined;
  }

  searchPath(session: string | undefined): string[] {
    const path = `${this.stage.run({ session, sql: "show search_path" }).rows[0][0]}`;
    return path.match(/"(?:[^"]|"")+"|[^\s,"]+/g)?.flatMap(splitName) ?? [];
  }

  userType(names: readonly string[], session: string | undefined): DataType | undefined {
    return this.stage.run({ session, sql: `select null::${sqlFor(names)} where false` }).columns?.[0].type;
  }

  table(stored: string): TableShape | undefined {
    const relation = this.stage.look((transaction) => transaction.findRelation(stored));
    return relation?.kind === "table" ? shapeOf(relation) : undefined;
  }

  tables(): TableShape[] {
    const relations = this.stage.look((transaction) => transaction.relations());
    return relations.flatMap((each) => (each.kind === "table" ? shapeOf(each) : []));
  }
}
