import { counted } from "../words.js";
import type { Finding } from "./finding.js";
import { alter, alterSystem } from "./remedies.js";
import { DAY_SECONDS, riseOf, type Subject } from "./subject.js";

/** However small the table, fewer dead tuples than this need no vacuum, now or within a day. */
const FEW_TUPLES = { now: 1000, inADay: 10_000 };

export function checkSwitchedOff(subject: Subject): Finding[] {
  const { isOffForServer, isOffForTable, last, samples, trigger, lingeringPerSecond } = subject;
  if (!isOffForServer && !isOffForTable) return [];
  const dead = last?.deadTuples ?? 0;
  const isByHand = riseOf(samples, ({ manualVacuums }) => manualVacuums) > 0;
  const isNeeded =
    dead > Math.max(trigger, FEW_TUPLES.now) || lingeringPerSecond * DAY_SECONDS > trigger + FEW_TUPLES.inADay;
  const uncounted = subject.server?.settings.track_counts === "off";
  const forServer = alterSystem("Switch autovacuum on.", {
    autovacuum: "on",
    ...(uncounted && { track_counts: "on" }),
  });
  const state = last ? `, which has ${counted(dead, "dead tuple")}` : "";
  return [
    {
      kind: "autovacuum-off",
      severity: (isNeeded && !isByHand) || uncounted ? "warning" : "notice",
      summary: isOffForTable ? `Autovacuum is off for this table${state}.` : "Autovacuum is off for the whole server.",
      details: [isByHand ? "It is being vacuumed by hand." : "Only a high xid or MultiXact age will start a vacuum."],
      remedies: [
        ...(isOffForServer ? [{ ...forServer, change: { settings: { autovacuum: true } } }] : []),
        ...(isOffForTable ? [alter(subject, "Switch autovacuum on for the table.", { autovacuum_enabled: true })] : []),
      ],
      isServerWide: isOffForTable || isNeeded ? undefined : true,
    },
  ];
}
