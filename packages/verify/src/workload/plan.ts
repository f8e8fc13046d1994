import { Random } from "@mvcc-lab/core";
import type { LoadedWorkload, ResolvedClient, ResolvedWorkload } from "@mvcc-lab/lab/toolkit";
import {
  compileProgram,
  compileSchema,
  compileSetup,
  InputError,
  isCommand,
  type Program,
} from "@mvcc-lab/lab/toolkit";
import type { Driver } from "../contracts/real-server.js";
import type { PlacedSql } from "../contracts/writer.js";
import type { AdmittedStatement } from "../guard/admit.js";
import { screen } from "../translation/screen.js";

/** A workload that has passed the guard, compiled for real servers. */
export interface WorkloadPlan {
  readonly loaded: LoadedWorkload;
  /** Each schema file, and then the setup. Each has connections of its own. */
  readonly parts: readonly (readonly (PlacedSql & { readonly session: string })[])[];
  readonly clients: readonly { readonly definition: ResolvedClient; readonly program: Program }[];
  readonly admitted: readonly AdmittedStatement[];
}

export function planWorkload(loaded: LoadedWorkload, drivers: readonly Driver[]): WorkloadPlan {
  const { definition: workload, setupOrigin, clientOrigins } = loaded;
  refuseSurroundings(workload, setupOrigin.file);
  const setup = compileSetup(workload.setup, setupOrigin, workload.variables).map((line) => {
    return { ...line, place: { file: setupOrigin.file, line: line.line } };
  });
  const schemas = (workload.schema ?? []).map((schema, at) =>
    compileSchema(schema, workload)
      .filter(({ sql }) => !isCommand(sql))
      .map((line) => ({
        ...line,
        session: `schema ${at}`,
        inSchema: true,
        place: { file: schema.file, line: line.line },
      })),
  );
  const parts = [...schemas, setup];
  const clients = workload.clients.map((definition, at) => {
    return { definition, program: compileProgram(definition.script, clientOrigins[at], workload.variables) };
  });
  const admitted = screen(
    [...parts.flat(), ...clients.flatMap(({ definition, program }) => specimens(program, definition.name))],
    drivers,
    "workload",
  );
  return { loaded, parts, clients, admitted };
}

function refuseSurroundings(workload: ResolvedWorkload, file: string): void {
  const { holders, events, background_xid_rate: xidRate, background_multixacts: multiXacts } = workload;
  const [cause] = [
    holders.length > 0 && '"holders" would hold back cleanup for the whole server',
    events.length > 0 && '"events" would crash the server',
    xidRate > 0 && '"background_xid_rate" would use up the transaction ids of the whole server',
    multiXacts && '"background_multixacts" would use up the MultiXacts of the whole server',
  ].filter(Boolean);
  if (cause) throw new InputError(`refused: ${cause}`, { file });
}

/** A client's statements with 1 for each variable. What it really sends passes the guard again, text by text. */
function specimens({ instructions, initialValues, file }: Program, name: string): PlacedSql[] {
  const scope = { values: initialValues.map((value) => value ?? 1), random: new Random(0) };
  return instructions.flatMap((instruction) => {
    if (instruction.kind !== "sql") return [];
    const { sql, parameters, line, syntax } = instruction;
    const types = parameters.map(() => "integer" as const);
    return {
      sql: typeof sql === "string" ? sql : sql(scope),
      place: { file, line },
      types,
      syntax,
      session: `client ${name}`,
    };
  });
}
