/** From the options to the run that stands for the table as it is. */
import { runAssumptions } from "./model/assumptions.js";
import { widthThatFits } from "./model/from-sizes.js";
import { fitPhases, totalSeconds, WARM_UP_SHARE } from "./model/phases.js";
import { defaultSeconds, planRun } from "./model/plan.js";
import { presentState, twinFacts } from "./model/present.js";
import type { Scenario } from "./model/scenario.js";
import type { Declared } from "./model/schema-file.js";
import type { CheckedOptions } from "./options.js";
import { completeProfile, ratesFrom, type TableProfile } from "./profile.js";
import { checkSettings, combineSettings, isKnownSetting, type TuneSettings, versionOf } from "./settings.js";
import type { TableShape } from "./sources/facts.js";
import type { History } from "./sources/history.js";
import { counted } from "./words.js";

type Note = (assumption: string) => void;

/** With the table of the `--schema` file, if there is one. */
export async function describeTable(
  checked: CheckedOptions,
  history: History | undefined,
  note: Note,
): Promise<TableProfile> {
  if (checked.schemaFile === undefined) return buildProfile(checked, history, note);
  const { readSchemaFile } = await import("./model/schema-file.js");
  const table = history?.facts.table ?? checked.table;
  return buildProfile(checked, history, note, await readSchemaFile(checked.schemaFile, table, history?.shape, note));
}

/** The file's storage parameters count only where no server has told its own. */
function schemaSettings({ shape }: Declared, file = "--schema"): TuneSettings {
  const toast = Object.entries(shape.toast?.options ?? {}).map(([name, value]) => [`toast.${name}`, value]);
  const all = [...Object.entries(shape.options), ...toast];
  return checkSettings(Object.fromEntries(all.filter(([name]) => isKnownSetting(name))), file);
}

function chooseShape({ given }: CheckedOptions, shape: TableShape | undefined, note: Note): TableShape | undefined {
  if (!shape || shape.columns.length === 0) return undefined;
  if (given.indexes === undefined || given.indexes === shape.indexes.length) return shape;
  note(
    `The table has ${counted(shape.indexes.length, "index", "indexes")}, not ${given.indexes} (--indexes), so a sketch stands in for its columns and indexes.`,
  );
  return undefined;
}

function buildProfile(
  checked: CheckedOptions,
  history: History | undefined,
  note: Note,
  declared?: Declared,
): TableProfile {
  const facts = history?.facts;
  const observed = {
    ...(declared && !history?.shape && schemaSettings(declared, checked.schemaFile)),
    ...facts?.settings,
  };
  const settings = combineSettings(observed, checked.settings, note);
  const shape = chooseShape(checked, declared?.shape ?? history?.shape, note);
  const known = {
    ...facts,
    ...twinFacts(shape, history, versionOf(settings), checked.given, note),
    ...checked.given,
    table: facts?.table ?? declared?.table ?? checked.table,
    settings,
  };
  const profile = completeProfile(known, note);
  if (!history) return profile;
  const present = { ...profile, start: presentState(history, profile, note) };
  const isWidthKnown = (checked.given.rowWidthBytes ?? history.samples.at(-1)?.rowWidthBytes) !== undefined;
  return isWidthKnown ? present : { ...present, rowWidthBytes: widthThatFits(present) };
}

export const buildScenario = (checked: CheckedOptions, history: History | undefined, note: Note): Scenario =>
  planScenario(buildProfile(checked, history, note), checked, history, note);

export function planScenario(
  profile: TableProfile,
  checked: CheckedOptions,
  history: History | undefined,
  note: Note,
): Scenario {
  const { given, machine, scale, durationSeconds } = checked;
  const phases = (history?.phases ?? [{ ...profile, seconds: 0 }]).map((phase) => ({
    seconds: phase.seconds || 1,
    ...ratesFrom((name) => given[name] ?? phase[name]),
  }));
  const roomForHistorySeconds = history ? Math.ceil(totalSeconds(phases) / (1 - WARM_UP_SHARE)) : 0;
  const wantedSeconds = durationSeconds ?? Math.max(defaultSeconds(profile), roomForHistorySeconds);
  const planned = planRun(profile, wantedSeconds, { insist: durationSeconds !== undefined });
  const plan = scale === undefined ? planned : { scale, seconds: durationSeconds ?? planned.seconds };
  const scenario = { profile, plan, phases: fitPhases(phases, plan.seconds), machine };
  for (const assumption of runAssumptions(scenario, durationSeconds ?? 0, history?.phases)) note(assumption);
  return scenario;
}
