import { InputError } from "../input/input-error.js";
import { lineInFile, type ScriptOrigin, type Variables } from "../pgbench/program.js";
import { compileTemplate } from "../pgbench/sql-template.js";
import { ScriptFault, toOperand } from "../pgbench/values.js";
import { VariableTable } from "../pgbench/variables.js";
import { MAIN_SESSION, parseScript, type ScriptLine } from "../script/parse.js";

/** A workload's setup as a plain script, with its variables written in and its lines counted in the workload's file. */
export function compileSetup(text: string, origin: ScriptOrigin, variables: Variables): ScriptLine[] {
  const constants = new Map(Object.entries(variables).map(([name, value]) => [name, toOperand(value)]));
  const table = new VariableTable(() => false);
  for (const name of constants.keys()) table.declare(name);
  return parseScript(text, MAIN_SESSION, origin.syntax).map(({ sql, line: lineInScript, ...rest }) => {
    const line = lineInFile(origin, lineInScript);
    try {
      if (sql.startsWith("\\"))
        throw new ScriptFault(
          'setup is plain SQL: backslash commands belong in client scripts, and dumps under "schema"',
        );
      return { ...rest, line, sql: compileTemplate(sql, table, constants, rest.syntax).sql as string };
    } catch (error) {
      throw error instanceof ScriptFault ? new InputError(error.message, { file: origin.file, line }) : error;
    }
  });
}
