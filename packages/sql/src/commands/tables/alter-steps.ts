/** What each step of ALTER TABLE does to the draft. */
import type { AlterTableCmd, AlterTableType, Node } from "libpg-query";
import { columnPosition } from "../../catalog/relations.js";
import { fail, locationOf, unsupported } from "../../errors.js";
import { constructName, unwrap } from "../../parse/ast.js";
import type { MysqlClause } from "../../parse/mysql-tables.js";
import { withCollation } from "../../types/collations.js";
import { dropColumn, moveColumn, renameColumn, replaceColumn, retypeColumn } from "./alter-columns.js";
import { setCompression, setStorage } from "./column-storage.js";
import { addColumn, readType } from "./columns.js";
import { dropConstraint, noSuchConstraint, renameIndex, validateConstraint } from "./constraints.js";
import { addTableConstraint, setUnlogged } from "./create-table.js";
import { deferralOf } from "./foreign-keys.js";
import { noteInheritance } from "./inheritance.js";
import { addIdentity, alterIdentity, setDefault } from "./serials.js";
import type { StatementText } from "./statement-text.js";
import type { TableDraft } from "./table-draft.js";

type Apply = (
  draft: TableDraft,
  step: AlterTableCmd & { name: string; def: Node },
  text: StatementText,
  mysql: MysqlClause,
) => void;

/** These steer the planner or place files, or switch what is left out anyway. */
const PASSED_OVER =
  /^AT_(ChangeOwner|SetStatistics|(Set|Reset)Options|ClusterOn|DropCluster|SetTableSpace|ReplicaIdentity|(En|Dis)able.*(Trig|Rule).*|(Disable|Force|NoForce)RowSecurity|DropInherit|AddOf|DropOf)$/;

const STEPS: Partial<Record<AlterTableType, Apply>> = {
  AT_AddColumn(draft, { def, missing_ok: missingOk }, text, { column: mysql }) {
    const column = unwrap(def, "ColumnDef");
    const name = column.colname ?? "";
    if (mysql?.replaces !== undefined) {
      if (mysql.ifExists && !draft.hasColumn(mysql.replaces)) return skip(draft, mysql.replaces, "does not exist");
      replaceColumn(draft, mysql.replaces, column, text, mysql);
    } else if (missingOk && draft.hasColumn(name)) return skip(draft, name, "already exists");
    else addColumn(draft, column, text, mysql);
    if (mysql?.after !== undefined) moveColumn(draft, name, mysql.after);
  },
  AT_DropColumn: (draft, { name, missing_ok: missingOk }) =>
    missingOk && !draft.hasColumn(name) ? skip(draft, name, "does not exist") : dropColumn(draft, name),
  AT_AlterColumnType(draft, { name, def }, text) {
    const column = unwrap(def, "ColumnDef");
    const usingSql = column.raw_default && text.clauseAfter("using", column.location);
    retypeColumn(draft, name, readType(draft, name, column), usingSql);
  },
  AT_ColumnDefault: (draft, { name, def }, text) =>
    setDefault(draft, name, def && text.clauseAround("default", locationOf(def))),
  AT_SetStorage: (draft, { name, def }) => setStorage(draft, name, unwrap(def, "String").sval ?? ""),
  AT_SetCompression: (draft, { name, def }) => setCompression(draft, name, unwrap(def, "String").sval ?? ""),
  AT_SetNotNull: (draft, { name }) => draft.change(name, { notNull: true }),
  AT_DropNotNull(draft, { name }) {
    const position = columnPosition(draft, name);
    if (draft.indexes.some((index) => index.primary && index.columns.includes(position))) {
      fail("invalid_table_definition", `column "${name}" is in a primary key`);
    }
    draft.change(name, { notNull: false });
  },
  AT_SetExpression(draft, { name, def }, text) {
    const generated = requireGenerated(draft, name);
    draft.change(name, { generated: { ...generated, sql: text.clauseAround("as", locationOf(def)) } });
    draft.rewrites = true;
  },
  AT_DropExpression(draft, { name, missing_ok: missingOk }) {
    if (missingOk && !draft.column(name).generated) return;
    if (!requireGenerated(draft, name).stored) unsupported("DROP EXPRESSION on a virtual column");
    draft.change(name, { generated: undefined });
  },
  AT_AddIdentity: (draft, { name, def }) => addIdentity(draft, name, unwrap(def, "Constraint")),
  AT_SetIdentity: (draft, { name, def }) => alterIdentity(draft, name, unwrap(def, "List").items ?? []),
  AT_DropIdentity: (draft, { name }) => draft.change(name, { serial: undefined, defaultSql: undefined }),
  AT_AddConstraint: (draft, { def }, text, mysql) => addTableConstraint(draft, unwrap(def, "Constraint"), text, mysql),
  AT_DropConstraint: (draft, { name, missing_ok: missingOk }) => dropConstraint(draft, name, missingOk),
  AT_ValidateConstraint: (draft, { name }) => validateConstraint(draft, name),
  AT_AlterConstraint(draft, { def }) {
    const { conname = "", alterDeferrability, alterEnforceability, ...deferral } = unwrap(def, "ATAlterConstraint");
    if (alterEnforceability) unsupported("changing whether a constraint is ENFORCED");
    if (!draft.hasConstraint(conname)) noSuchConstraint(draft, conname);
    if (!alterDeferrability) return;
    const deferrable = deferralOf(deferral);
    draft.foreignKeys = draft.foreignKeys.map((key) => (key.name === conname ? { ...key, deferrable } : key));
  },
  AT_SetLogged: (draft) => setUnlogged(draft, false),
  AT_SetUnLogged: (draft) => setUnlogged(draft, true),
  AT_AddInherit: (draft, { def }) => noteInheritance(draft, unwrap(def, "RangeVar")),
  AT_EnableRowSecurity: (draft) =>
    draft.leaveOut("row security", "setting", "every connection sees and changes all rows, as the table's owner does"),
  AT_DisableTrigAll(draft) {
    if (draft.foreignKeys.length === 0) return;
    const effect = "its foreign keys are still checked; SET session_replication_role = replica turns them off";
    draft.leaveOut("setting", "DISABLE TRIGGER ALL", effect);
  },
  AT_DropOids: (draft, _step, _text, mysql) => applyMysqlStep(draft, mysql),
};

export function applyStep(draft: TableDraft, step: AlterTableCmd, text: StatementText, mysql: MysqlClause): void {
  const { subtype = "AT_AddColumn", name = "", def, behavior } = step;
  if (PASSED_OVER.test(subtype) && !STEPS[subtype]) return;
  draft.cascades ||= behavior === "DROP_CASCADE";
  const apply = STEPS[subtype] ?? unsupported(`ALTER TABLE ... ${constructName(subtype)}`, step);
  apply(draft, { ...step, name, def: def as Node }, text, mysql);
}

function applyMysqlStep(draft: TableDraft, { drop, rename, converts }: MysqlClause): void {
  if (rename) (rename.kind === "index" ? renameIndex : renameColumn)(draft, rename.from, rename.to);
  for (const { name, type } of converts ? draft.columns : []) {
    retypeColumn(draft, name, withCollation(type, draft.collation) as typeof type);
  }
  if (drop?.kind === "foreign key") dropConstraint(draft, drop.name, drop.ifExists);
  if (drop?.kind !== "index") return;
  const index = draft.findIndex(drop.name);
  const missing = `index "${drop.name}" of relation "${draft.name}" does not exist`;
  if (index) draft.dropIndex(index.name);
  else if (drop.ifExists) draft.session.notice(`${missing}, skipping`);
  else fail("undefined_object", missing, undefined, "drop-missing-index");
}

const skip = (draft: TableDraft, column: string, why: string): void =>
  draft.session.notice(`column "${column}" of relation "${draft.name}" ${why}, skipping`);

const requireGenerated = (draft: TableDraft, name: string) =>
  draft.column(name).generated ??
  fail("object_not_in_prerequisite_state", `column "${name}" of relation "${draft.name}" is not a generated column`);
