import { anomalyScripts, formatAnomalies, formatTranscripts, runAnomalies, runScript } from "@mvcc-lab/lab/scripts";
import { EXIT } from "../exit-codes.js";
import { outputWidth } from "../terminal.js";

interface AnomalyFlags {
  readonly engine: string[];
  readonly format: "text" | "json";
}

export async function anomalies(names: string[], { engine: engines, format }: AnomalyFlags): Promise<number> {
  const results = await runAnomalies({ names, engines });
  if (format === "json") {
    console.log(JSON.stringify({ format: 1, kind: "anomalies", anomalies: results }));
  } else {
    for (const script of names.flatMap(anomalyScripts)) {
      console.log(formatTranscripts(await runScript(script, { engines }), outputWidth(), script));
    }
    process.stdout.write(formatAnomalies(results));
  }
  const outcomes = results.flatMap((result) => result.engines.flatMap(({ levels }) => Object.values(levels)));
  return outcomes.includes("error") ? EXIT.failed : EXIT.done;
}
