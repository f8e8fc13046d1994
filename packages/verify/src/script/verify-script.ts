import {
  Database,
  dialectOf,
  InputError,
  isCommand,
  parseScript,
  ScriptPlayer,
  type Step,
  VERSION,
} from "@mvcc-lab/lab/toolkit";
import { loadParser, type Syntax } from "@mvcc-lab/sql";
import type { ScriptComparison, ScriptVerification, StepOutcome } from "../contracts/result.js";
import type { PlacedSql, Translation } from "../contracts/writer.js";
import { screen } from "../translation/screen.js";
import { Translator } from "../translation/translator.js";
import { agreeOnSettings } from "../visit/settings.js";
import { chooseTargets, type ServerOptions, untilAborted, type Visit, visitEach } from "../visit/visit.js";
import { findDifferences } from "./compare.js";
import { RealPlayer } from "./real-player.js";

export interface VerifyScriptOptions extends ServerOptions {
  /** For messages and the result. */
  readonly name?: string;
  /** By default it is told from the text. */
  readonly dialect?: Syntax;
}

/**
 * Plays a script on each server given and on the engine that models it, and compares them step by step.
 * Throws an InputError if the script could reach outside a scratch schema, or a server says no.
 */
export async function verifyScript(text: string, options: VerifyScriptOptions): Promise<ScriptVerification> {
  const { name = "script" } = options;
  const targets = chooseTargets(options);
  await loadParser();
  const parsed = parseScript(text, undefined, dialectOf(text, { stated: options.dialect })).map((line) => ({
    ...line,
    place: { file: name, line: line.line },
  }));
  const lines = parsed.filter(({ sql }) => !isCommand(sql));
  const skipped =
    lines.length < parsed.length ? ["Backslash commands look into the model alone, and were left out."] : [];
  if (lines.length === 0) throw new InputError("the script has no statements", { file: name });
  const drivers = targets.map(({ driver }) => driver);
  const admitted = screen(lines, drivers, "script");

  const compare = async ({ driver, server, signal, announce }: Visit): Promise<ScriptComparison> => {
    const settings = agreeOnSettings(driver, server, driver.scriptSettings);
    const modelPlayer = new ScriptPlayer(new Database(driver.engine, { settings: settings.model }));
    const model = lines.map((line) => modelPlayer.play(line)).map(outcomeOf);

    announce(`playing ${lines.length} ${lines.length === 1 ? "statement" : "statements"}`);
    await server.createScratch(admitted);
    const realPlayer = new RealPlayer(server, settings.onSessions);
    const translator = new Translator(driver, server.writer);
    const translations = translateInStep(translator, lines, model);
    for (const [at, line] of lines.entries()) {
      signal.throwIfAborted();
      await untilAborted(signal, realPlayer.play(line.session, translations[at]));
    }
    const real = realPlayer.outcomes;
    const differences = findDifferences(admitted, model, real);
    return {
      engine: driver.engine.name,
      server: server.product,
      settings: settings.model,
      notes: [...server.notes, ...settings.notes, ...translator.remarks.sentences, ...skipped],
      steps: lines.map(({ session, sql, line }, at) => {
        const step = { session, sql, line, model: model[at], real: real[at] };
        return translations[at].unsent
          ? { ...step, differences: [], unsent: true }
          : { ...step, differences: differences[at] };
      }),
    };
  };
  const { comparisons, partial } = await visitEach(targets, "script", options, compare);
  return { format: 1, kind: "verify", version: VERSION, subject: "script", name, partial, comparisons };
}

/** The understudy takes a schema change only when the model did, which may be after a wait, or never. */
function translateInStep(
  translator: Translator,
  lines: readonly PlacedSql[],
  model: readonly StepOutcome[],
): Translation[] {
  const late = new Map<number | null, PlacedSql[]>();
  return lines.map((line, at) => {
    const { finishedAt, error } = model[at];
    const translate = () => translator.translate(line);
    const translation = finishedAt === at && !error ? translate() : translator.model.withoutTrace(translate);
    if (finishedAt !== at && !error) late.set(finishedAt, [...(late.get(finishedAt) ?? []), line]);
    for (const each of late.get(at) ?? []) translator.catchUp(each);
    return translation;
  });
}

function outcomeOf({ blocked, finishedAt, columns, rows, count, error }: Step): StepOutcome {
  return { blocked, finishedAt, columns, rows, count, error };
}
