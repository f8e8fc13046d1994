/** Column defaults that draw on a sequence. */
import type { ColumnDefinition } from "@mvcc-lab/core";
import type { Node } from "libpg-query";
import { lastName } from "../parse/ast.js";
import { parseExpression } from "../parse/parser.js";
import { render, tokenize } from "../parse/tokens.js";
import type { SessionState } from "../session/session-state.js";
import { qualifiedSql, splitName } from "./names.js";
import { findSequence } from "./sequences.js";

const literalFor = (stored: string): string => `'${qualifiedSql(stored).replaceAll("'", "''")}'`;

export const nextvalSql = (stored: string): string => `nextval(${literalFor(stored)})`;

const withoutCasts = (node: Node): Node => ("TypeCast" in node ? withoutCasts(node.TypeCast.arg as Node) : node);

/** The sequence's name, if the default is a call of `nextval` and no more. */
export function wholeNextval(sql: string): string[] | undefined {
  if (!/nextval/i.test(sql)) return undefined;
  const node = parseExpression(sql);
  if (!("FuncCall" in node) || lastName(node.FuncCall.funcname) !== "nextval" || !node.FuncCall.args) return undefined;
  const argument = withoutCasts(node.FuncCall.args[0]);
  return "A_Const" in argument && argument.A_Const.sval ? splitName(argument.A_Const.sval.sval ?? "") : undefined;
}

/** Points each `nextval('name')` at the stored name that `target` gives for it, if it gives one. */
export function redirectNextvals(sql: string, target: (names: string[]) => string | undefined): string {
  if (!/nextval/i.test(sql)) return sql;
  const tokens = tokenize(sql);
  for (const [at, { word }] of tokens.entries()) {
    const argument = word === "nextval" ? tokens.slice(at + 1).find((token) => token.word !== "(") : undefined;
    if (!argument?.text.startsWith("'")) continue;
    const stored = target(splitName(argument.text.slice(1, -1).replaceAll("''", "'")));
    if (stored !== undefined) argument.text = literalFor(stored);
  }
  return render(tokens);
}

/**
 * What a column stores for its DEFAULT. Sequences are looked for once, here, and not on each client's search path.
 * A column counts for itself if there is no such sequence, or if the engine has none.
 */
export function columnDefault(session: SessionState, sql: string): Pick<ColumnDefinition, "serial" | "defaultSql"> {
  const called = wholeNextval(sql);
  if (called && findSequence(session, called)?.counter === undefined) {
    const why = session.transaction.sequences ? "there is no such sequence" : "this engine has no sequences";
    session.notice(`a column that draws on ${called.join(".")} counts for itself, from 1 by 1: ${why}`);
    return { serial: "by-default", defaultSql: undefined };
  }
  return { serial: undefined, defaultSql: redirectNextvals(sql, (names) => findSequence(session, names)?.name) };
}
