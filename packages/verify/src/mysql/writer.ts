/**
 * What MySQL is sent. The text is written afresh from the tree that the guard has checked, and the user's own is never
 * sent: MySQL reads quotes and comments differently, and runs what stands in some comments. All the input's schemas
 * share the scratch database, where `audit.job` is a table with a dot in its name.
 */
import { basename } from "node:path";
import type { Row } from "@mvcc-lab/core";
import { unsupported, unwrap, unwrapAll } from "@mvcc-lab/sql/syntax";
import { answerOf, type Context, inBatches, type Translation, type Writer } from "../contracts/writer.js";
import { type AdmittedStatement, kindOf } from "../guard/admit.js";
import { MYSQL_SESSION_SETTING } from "../guard/allowed.js";
import type { Effects } from "../model/effects.js";
import type { TableShape } from "../model/watch.js";
import { control, sessionVariable, vacuum } from "./control.js";
import { DefinitionWriter, uncheckedIf } from "./definitions.js";
import { Draft } from "./draft.js";
import type { Flavor } from "./flavor.js";
import { quoteName } from "./quoting.js";
import { Scope } from "./scope.js";
import { literal } from "./types.js";
import { WriteWriter } from "./writes.js";

const IN_STAGES = "Sent as several statements in one transaction, as MySQL has no single one for it";

export class MysqlWriter implements Writer {
  private readonly definitions: DefinitionWriter;

  constructor(private readonly flavor: Flavor) {
    this.definitions = new DefinitionWriter(flavor);
  }

  statement(statement: AdmittedStatement, context: Context): Translation {
    const { node, mysql, orderAndLimit } = statement;
    const draft = new Draft(this.flavor, context, this.definitions.sequences, statement);
    if ("VacuumStmt" in node) return vacuum(node.VacuumStmt, draft);
    if (!/^(Select|Insert|Update|Delete)Stmt$/.test(kindOf(node)))
      return { statements: [control(statement, draft)].flat() };
    const writer = new WriteWriter(draft);
    if (mysql.assigns) return this.assign(statement, writer, draft);
    const ending = orderAndLimit && unwrap(orderAndLimit.node, "SelectStmt");
    const answerAt =
      "SelectStmt" in node
        ? draft.add(writer.queries.query(node, new Scope()).sql)
        : writer.write(node, new Scope(), ending, mysql.replace ? "replace" : "insert").stage;
    const written = draft.finish(answerAt);
    const { file, line } = context.input.place;
    if (written.staging) context.remark(IN_STAGES, `${basename(file)}:${line}`);
    const after = statement.systemViews.has("mysql.innodb_index_stats") ? "fresh-statistics" : undefined;
    return { ...written, after, answers: answerOf(statement) };
  }

  definition(effects: Effects, statement: AdmittedStatement | undefined, context: Context): Translation {
    return this.definitions.write(effects, statement, context);
  }

  rows({ definition }: TableShape, columns: readonly number[], rows: readonly Row[], { input }: Context): Translation {
    const head = `insert into ${quoteName(definition.name)} (${columns.map((at) => quoteName(definition.columns[at].name))})`;
    const write = (row: Row) => columns.map((at) => literal(definition.columns[at].type, row[at])).join(", ");
    const inserts = inBatches(head, rows, write);
    if (!input.inSchema) return { statements: inserts };
    // The model has checked the keys, and has numbered each row whose zero asked for that.
    const keepZeros = "set @`mode before` = @@sql_mode, sql_mode = concat(@@sql_mode, ',NO_AUTO_VALUE_ON_ZERO')";
    const { statements, lastly } = uncheckedIf(true, [keepZeros, ...inserts]);
    return { statements, lastly: `${lastly}, sql_mode = @\`mode before\`` };
  }

  /** The understudy has it, and says where each name leads. */
  searchPath(): Translation {
    return { statements: [] };
  }

  endOfSchema(): Translation[] {
    return [];
  }

  /** `SET @a = 1, b = 2` and `SELECT ... INTO @a`. The tree is that of a query with a column for each. */
  private assign({ node, mysql }: AdmittedStatement, { queries }: WriteWriter, draft: Draft): Translation {
    const select = unwrap(node, "SelectStmt");
    const targets = (mysql.assigns?.targets ?? []).map(({ name }) => {
      if (name.startsWith("@")) return `@${quoteName(name.slice(1))}`;
      return MYSQL_SESSION_SETTING.test(name)
        ? `session ${sessionVariable(name, this.flavor)}`
        : unsupported(`SET ${name}`);
    });
    if (select.fromClause)
      return draft.finish(draft.add(`${queries.select(select, new Scope()).sql} into ${targets.join(", ")}`));
    const values = unwrapAll(select.targetList, "ResTarget").map(({ val }) =>
      queries.expressions(new Scope()).write(val),
    );
    return draft.finish(draft.add(`set ${targets.map((target, at) => `${target} = ${values[at]}`).join(", ")}`));
  }
}
