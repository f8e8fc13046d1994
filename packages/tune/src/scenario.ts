/** From the options to the run that stands for the table as it is. */
import { runAssumptions } from "./advice/assumptions.js";
import { fitPhases, totalSeconds, WARM_UP_SHARE } from "./model/phases.js";
import { defaultSeconds, planRun } from "./model/plan.js";
import type { Scenario } from "./model/workload.js";
import type { CheckedOptions, TuneOptions } from "./options.js";
import { completeProfile, ratesFrom } from "./profile.js";
import { combineSettings } from "./settings.js";
import { checkPlausible } from "./sources/doubts.js";
import { type History, readHistory } from "./sources/history.js";
import { readStatsFile } from "./sources/stats-file.js";
import { span } from "./words.js";

const DEFAULT_INTERVAL_SECONDS = 30;

type Note = (assumption: string) => void;

export async function gatherHistory(
  { statsFile, postgres, signal, onProgress }: TuneOptions,
  checked: CheckedOptions,
  note: Note,
): Promise<History | undefined> {
  if (statsFile !== undefined) {
    const history = readHistory(readStatsFile(statsFile, checked, note), statsFile, note);
    checkPlausible(history.facts, checked.given, statsFile);
    return history;
  }
  const { table, intervalSeconds = DEFAULT_INTERVAL_SECONDS } = checked;
  if (postgres === undefined || table === undefined) return undefined;
  const { sampleServer } = await import("./sources/server.js");
  onProgress?.(`taking two samples, ${span(intervalSeconds)} apart`);
  return readHistory(await sampleServer(postgres, table, intervalSeconds, signal), "the server", note);
}

export function buildScenario(checked: CheckedOptions, history: History | undefined, note: Note): Scenario {
  const { given, machine, scale, durationSeconds } = checked;
  const facts = history?.facts;
  const table = facts?.table ?? checked.table;
  const profile = completeProfile(
    { ...facts, ...given, table, settings: combineSettings(facts?.settings, checked.settings, note) },
    note,
  );
  const phases = (history?.phases ?? [{ ...profile, seconds: 0 }]).map((phase) => ({
    seconds: phase.seconds || 1,
    ...ratesFrom((name) => given[name] ?? phase[name]),
  }));
  const roomForHistorySeconds = history ? Math.ceil(totalSeconds(phases) / (1 - WARM_UP_SHARE)) : 0;
  const wantedSeconds = durationSeconds ?? Math.max(defaultSeconds(profile), roomForHistorySeconds);
  const planned = planRun(profile, wantedSeconds, { insist: durationSeconds !== undefined });
  const plan = scale === undefined ? planned : { scale, seconds: durationSeconds ?? planned.seconds };
  const scenario = { profile, plan, phases: fitPhases(phases, plan.seconds), machine };
  for (const assumption of runAssumptions(scenario, durationSeconds ?? 0, history)) note(assumption);
  return scenario;
}
