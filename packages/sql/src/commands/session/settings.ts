/** SET, RESET, DISCARD, SHOW and ALTER SYSTEM. */
import type { AlterSystemStmt, DiscardStmt, Node, VariableSetStmt, VariableShowStmt } from "libpg-query";
import { unsupported } from "../../errors.js";
import { literalText } from "../../parse/ast.js";
import type { MysqlExtras } from "../../parse/mysql.js";
import { type Reach, resetAllVariables, setDefaults, setVariable, showVariable } from "../../session/variables.js";
import { TEXT } from "../../types/data-types.js";
import { type Command, immediate, refuseInBlock } from "../command.js";
import { readCharacteristics } from "./transactions.js";

/** SET TIME ZONE takes an interval, which the grammar gives as a cast. */
const settingText = (node: Node): string => literalText("TypeCast" in node ? (node.TypeCast.arg as Node) : node);

function schemaText(node: Node): string {
  const name = literalText(node);
  return /^[a-z_][a-z0-9_]*$/.test(name) ? name : `"${name.replaceAll('"', '""')}"`;
}

export function set(statement: VariableSetStmt, { global }: MysqlExtras): Command {
  const { kind, name = "", args, is_local: local } = statement;
  const reach: Reach = global ? "global" : local ? "transaction" : "session";
  if (kind === "VAR_SET_CURRENT") unsupported("SET ... FROM CURRENT");
  if (kind === "VAR_RESET_ALL") return global ? unsupported("ALTER SYSTEM RESET ALL") : immediate(resetAllVariables);
  if (kind !== "VAR_SET_MULTI") {
    const text = args?.map(name === "search_path" ? schemaText : settingText).join(", ");
    return immediate((session) => setVariable(session, name, text, reach));
  }
  if (name === "TRANSACTION SNAPSHOT") unsupported("SET TRANSACTION SNAPSHOT");
  const changes = readCharacteristics(args);
  return immediate((session) => {
    if (name !== "TRANSACTION") setDefaults(session, changes, reach);
    else if (session.current) session.current.setMode({ ...session.current.mode, ...changes });
    else session.nextCharacteristics = { ...session.nextCharacteristics, ...changes };
  });
}

/** It takes effect at once, with no reload. */
export function alterSystem({ setstmt = {} }: AlterSystemStmt): Command {
  const change = set(setstmt, { global: true });
  return (session, output) => {
    refuseInBlock(session, "ALTER SYSTEM");
    return change(session, output);
  };
}

/** What a connection pool sends between clients. */
export function discard({ target }: DiscardStmt): Command {
  if (target === "DISCARD_SEQUENCES") unsupported("DISCARD SEQUENCES");
  return immediate((session) => {
    if (target !== "DISCARD_ALL") return;
    refuseInBlock(session, "DISCARD ALL");
    session.disconnect();
    resetAllVariables(session);
  });
}

export function show({ name = "" }: VariableShowStmt): Command {
  const textColumns = (...names: string[]) => names.map((each) => ({ name: each, type: TEXT }));
  return immediate((session, output) => {
    const { settings } = session;
    if (name === "all") {
      const sorted = Object.keys(settings.definitions).sort();
      output.rows = sorted.map((each) => [each, settings.show(each), settings.definitions[each].description]);
      output.columns = textColumns("name", "setting", "description");
    } else {
      output.rows = [[showVariable(session, name)]];
      output.columns = textColumns(name);
    }
  });
}
