import { dirname } from "node:path";
import { alignColumns, listEngines, listLessons, listWorkloads, printable } from "@mvcc-lab/lab";
import { EXIT } from "../exit-codes.js";

interface ListFlags {
  readonly engine: string[];
  readonly format: "text" | "json";
}

export async function list({ engine, format }: ListFlags): Promise<number> {
  const workloads = listWorkloads();
  const lessons = listLessons();
  const engines = await listEngines(engine);
  if (format === "json") {
    console.log(JSON.stringify({ workloads, lessons, engines }));
    return EXIT.done;
  }
  const section = (title: string, rows: string[][]) =>
    [printable(title), ...alignColumns(rows).map((line) => `  ${line}`)].join("\n");
  const sections = [
    section(
      `Workloads (to copy one, see ${dirname(workloads[0].file)})`,
      workloads.map(({ name, description }) => [name, description]),
    ),
    section(
      "Lessons (to play one: mvcc-lab sql NAME)",
      lessons.map(({ name, description }) => [name, description]),
    ),
    section(
      "Engines",
      engines.map(({ name, title }) => [name, title]),
    ),
    ...engines.map(({ name, settings }) =>
      section(`Settings of ${name}`, [
        ["NAME", "DEFAULT", "UNIT", "MEANING"],
        ...settings.map((setting) => [setting.name, setting.default, setting.unit ?? "", setting.description]),
      ]),
    ),
  ];
  console.log(sections.join("\n\n"));
  return EXIT.done;
}
