/** MariaDB's sequences. MySQL 8 has none, and can use only one that becomes a column's AUTO_INCREMENT. */
import { bareName, findAll, literalText, namesOf, schemaOf, unsupported, unwrapAll } from "@mvcc-lab/sql/syntax";
import type { Node } from "libpg-query";
import type { Effects } from "../model/effects.js";
import { withoutCasts } from "./constants.js";
import type { Draft } from "./draft.js";
import { sequenceName } from "./functions.js";
import { joined, quoteName } from "./quoting.js";

/** @param sent the stored names of those that the server has, which this keeps up to date */
export function sequenceChanges(node: Node, { restarts, tables }: Effects, draft: Draft, sent: Set<string>): string[] {
  if ("CreateSeqStmt" in node) {
    const stored = draft.resolve(namesOf(node.CreateSeqStmt.sequence ?? {}));
    sent.add(stored);
    return [`create sequence if not exists ${quoteName(stored)} ${sequenceOptions(node.CreateSeqStmt.options)}`];
  }
  if ("DropStmt" in node) {
    const { model } = draft.context;
    const gone = [...sent].filter((name) => model.resolve([schemaOf(name), bareName(name)], undefined) === undefined);
    for (const name of gone) sent.delete(name);
    return gone.map((name) => `drop sequence ${quoteName(name)}`);
  }
  // It is a column's counter, and the change shows in the table.
  if (restarts.length + tables.length > 0) return [];
  if ("SelectStmt" in node) return setval(findAll(node, "FuncCall")[0].args ?? [], draft);
  if (!("AlterSeqStmt" in node)) return [];
  const stored = draft.resolve(namesOf(node.AlterSeqStmt.sequence ?? {}));
  const options = sequenceOptions(node.AlterSeqStmt.options);
  return sent.has(stored) && options ? [`alter sequence ${quoteName(stored)} ${options}`] : [];
}

/** MariaDB's own SETVAL cannot go back. */
function setval([name, ...values]: readonly Node[], draft: Draft): string[] {
  const sequence = quoteName(sequenceName(name, { draft }));
  const [value, isCalled = "true"] = values.map((each) => literalText(withoutCasts(each) as Node));
  if (!/^-?\d+$/.test(value)) unsupported("setval() to anything but a number");
  const restart = `alter sequence ${sequence} restart with ${value}`;
  return /^[t1]/i.test(isCalled) ? [restart, `do nextval(${sequence})`] : [restart];
}

function sequenceOptions(options: readonly Node[] | undefined): string {
  const written = unwrapAll(options, "DefElem").map(({ defname = "", arg }) => {
    if (!/^(increment|minvalue|maxvalue|start|restart|cache|cycle)$/.test(defname)) return undefined;
    const value = arg && literalText(arg);
    if (defname === "cycle") return value === "true" ? "cycle" : "nocycle";
    if (value === undefined) return defname === "restart" ? defname : `no${defname}`;
    // MariaDB keeps the greatest bigint for itself.
    return defname === "maxvalue" && value === String(2n ** 63n - 1n) ? undefined : `${defname} = ${BigInt(value)}`;
  });
  return joined(...written);
}
