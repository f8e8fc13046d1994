import { BUILT_IN_ENGINES, formatMetric } from "@mvcc-lab/lab/toolkit";
import type {
  FigureComparison,
  ScriptComparison,
  StepOutcome,
  VerifyResult,
  WorkloadComparison,
} from "@mvcc-lab/verify";
import { chartBars } from "./charts/comparisons.js";
import { seriesFor } from "./charts/frame.js";
import { type Block, figures, note, type Part, paragraph, table } from "./document.js";
import { commandBlock, describeMethod } from "./reproduce.js";
import { counted, highestBy, listOf, percent, seconds } from "./wording.js";

const CLOSE_DIFFERENCE = 0.1;
const MAX_ROWS_SHOWN = 8;
const MAX_STEPS_NAMED = 5;

type Comparison = ScriptComparison | WorkloadComparison;

/** The result holds only the engine's name, and the server's version if that is not the default. */
function titleOf({ engine, settings: { server_version: version } }: Comparison): string {
  const plugin = BUILT_IN_ENGINES.find(({ name }) => name === engine);
  return (version === undefined ? undefined : plugin?.titleOf?.(Number(version))) ?? plugin?.title ?? engine;
}

export function describeVerification(result: VerifyResult): Part {
  const { version, name, partial } = result;
  const comparisons: readonly Comparison[] = result.comparisons;
  const pairs = listOf(comparisons.map((each) => `${titleOf(each)} against ${each.server}`));
  const flags = comparisons.flatMap(({ server }) => [/postgres/i.test(server) ? "--postgres" : "--mysql", "URL"]);
  const engines = comparisons.map(({ engine }) => engine);
  const method =
    result.subject === "workload"
      ? describeMethod({ command: "verify", version, workload: result.workload, engines, flags })
      : [paragraph(`Made by MVCC Lab ${version}. To run it again:`), commandBlock(["verify", name, ...flags])];
  return {
    title: `Verification of ${name}`,
    introduction: `The same ${result.subject} on the model and on real servers${pairs && `: ${pairs}`}.`,
    warnings: partial ? ["Partial result: it was stopped early, and servers that had not finished are left out."] : [],
    findings: comparisons.flatMap((each) => ("steps" in each ? scriptFindings(each) : workloadFindings(each))),
    sections: comparisons.map((each) => ({
      title: `${titleOf(each)} against ${each.server}`,
      blocks: [...("steps" in each ? describeSteps(each) : describeFigures(each)), ...each.notes.map(note)],
    })),
    method: [...method, ...comparisons.flatMap(describeServerSettings)],
    metrics: [],
    costs: result.subject === "workload" ? result.costs : undefined,
  };
}

function describeServerSettings({ server, settings }: Comparison): Block[] {
  const items = Object.entries(settings).map(([name, value]) => `${name} = ${value}`);
  return items.length > 0 ? [note(`Read from ${server}, and given to the model:`), { kind: "terms", items }] : [];
}

function scriptFindings(comparison: ScriptComparison): string[] {
  const { server, steps } = comparison;
  const differing = steps.flatMap(({ differences }, at) => (differences.length > 0 ? `${at + 1}` : []));
  const sent = steps.filter(({ unsent }) => !unsent).length;
  const rest = sent < steps.length ? ` Not sent, and so not compared: ${counted(steps.length - sent, "step")}.` : "";
  const subject = `The ${titleOf(comparison)} engine agreed with ${server}`;
  if (differing.length === 0)
    return [`${subject} on every step${rest && " that was sent"} (${counted(sent, "step")} in all).${rest}`];
  const more = differing.length - MAX_STEPS_NAMED;
  const named = listOf([...differing.slice(0, MAX_STEPS_NAMED), ...(more > 0 ? [`${more} more`] : [])]);
  const tally = `${sent - differing.length} of ${counted(sent, "step")}`;
  return [`${subject} on ${tally}. They differed at ${differing.length > 1 ? "steps" : "step"} ${named}.${rest}`];
}

function describeOutcome({ blocked, finishedAt, rows, count, error }: StepOutcome): string {
  if (finishedAt === null) return "never finished";
  const wait = blocked ? `waited until step ${finishedAt + 1}, then ` : "";
  if (error) return `${wait}error ${error.code}`;
  if (!rows) return `${wait}${count === undefined ? "ok" : counted(count, "row")}`;
  const shown = rows.slice(0, MAX_ROWS_SHOWN).map((row) => `(${row.map((value) => value ?? "NULL").join(", ")})`);
  const more = rows.length > shown.length ? ` and ${counted(rows.length - shown.length, "more row")}` : "";
  return `${wait}${shown.join(" ") || "no rows"}${more}`;
}

function describeSteps({ steps }: ScriptComparison): Block[] {
  const rows = steps.map(({ session, sql, model, real, differences, unsent }, at) => [
    `${at + 1}`,
    session,
    sql.replace(/\s*\n\s*/g, " "),
    describeOutcome(model),
    unsent ? "not sent" : describeOutcome(real),
    differences.length > 0 ? `≠ ${differences.join(", ")}` : "",
  ]);
  return table(["step", "connection", "statement", "model", "real", "difference"], rows, 6);
}

function show({ name, unit }: FigureComparison, value: number | null): string {
  if (value === null) return "–";
  return name === "hotShare" ? percent(value) : formatMetric(unit, value);
}

const signed = (share: number) => `${share < 0 ? "−" : share > 0 ? "+" : ""}${Math.abs(share * 100).toFixed(1)}%`;

/** Where only the real figure is zero, there is no ratio, and the model is as far off as can be. */
const errorOf = ({ difference }: FigureComparison) => Math.abs(difference ?? Number.POSITIVE_INFINITY);

function workloadFindings(comparison: WorkloadComparison): string[] {
  const { server, figures } = comparison;
  const against = (figure: FigureComparison) =>
    `${show(figure, figure.model)} against a real ${show(figure, figure.real)}`;
  const known = figures.filter(({ real }) => real !== null);
  const counts = known.filter(({ basis }) => basis === "counted");
  const times = known.filter(({ basis }) => basis === "modelled");
  const findings: string[] = [];
  if (counts.length > 0) {
    const close = counts.filter((figure) => errorOf(figure) <= CLOSE_DIFFERENCE).length;
    const worst = highestBy(counts, errorOf);
    const tally = `${close} of ${counted(counts.length, "counted figure")}`;
    const furthest = errorOf(worst) > 0 ? ` The furthest off was ${worst.label}: ${against(worst)}.` : "";
    findings.push(
      `The ${titleOf(comparison)} engine came within ${percent(CLOSE_DIFFERENCE)} of ${server} on ${tally}.${furthest}`,
    );
  }
  if (times.length > 0) {
    findings.push(
      `On ${titleOf(comparison)}, modelled ${times.map((time) => `${time.label} was ${against(time)}`).join("; ")}.`,
    );
  }
  return findings;
}

function describeFigures({ figures: compared, elapsedSeconds }: WorkloadComparison): Block[] {
  const rows = compared.map((figure) => [
    figure.basis === "modelled" ? `${figure.label} *` : figure.label,
    show(figure, figure.model),
    show(figure, figure.real),
    figure.difference === null ? "–" : signed(figure.difference),
  ]);
  const [model, real] = seriesFor(["model", "real"]);
  const charts = (["bytes", "us"] as const).flatMap((unit) => {
    const groups = compared.flatMap((figure) => {
      if (figure.unit !== unit || figure.real === null || figure.real + figure.model === 0) return [];
      const bars = [
        { series: model, value: figure.model },
        { series: real, value: figure.real },
      ];
      return { label: figure.label, bars };
    });
    const title = unit === "us" ? "Times, modelled against measured" : "Sizes, counted against measured";
    return groups.length > 0 ? chartBars(title, unit, groups) : [];
  });
  return [
    ...table(["", "model", "real", "difference"], rows),
    note("* the model's figure comes from the cost table; its others are counted. The real ones are measured."),
    note(`The clients ran for ${seconds(elapsedSeconds)} on the real server.`),
    ...figures(charts),
  ];
}
