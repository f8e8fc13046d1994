/** A workload's `schema`: dumps and other SQL files, loaded as they are. */
import { InputError } from "../input/input-error.js";
import { readText } from "../input/read-text.js";
import { dialectOf } from "../script/dialect.js";
import { MAIN_SESSION, parseScript, type ScriptLine } from "../script/parse.js";
import type { ResolvedSchemaFile, ResolvedWorkload } from "./definition.js";
import type { CheckedWorkload } from "./schema.js";
import { pathFrom, type WorkloadSource } from "./source.js";

export function readSchemaFiles({ schema }: CheckedWorkload, source: WorkloadSource): ResolvedSchemaFile[] {
  return schema.map((written, at) => {
    try {
      return { ...written, sql: written.sql ?? readText(pathFrom(source, written.file)) };
    } catch (error) {
      throw new InputError(`cannot read the schema ${(error as Error).message}`, source.placeOf(["schema", at]));
    }
  });
}

export const schemaDialect = ({ sql, dialect }: ResolvedSchemaFile, workload: ResolvedWorkload) =>
  dialectOf(sql, { stated: dialect ?? workload.dialect, isSchema: true });

/** A schema has no variables, and a comment such as `-- T1` names no connection in it. */
export const compileSchema = (file: ResolvedSchemaFile, workload: ResolvedWorkload): ScriptLine[] =>
  parseScript(file.sql, MAIN_SESSION, schemaDialect(file, workload)).map((line) => ({
    ...line,
    session: MAIN_SESSION,
  }));
