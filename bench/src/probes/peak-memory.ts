// Ends standard error with the most bytes that the process held, its threads included.
import { readFileSync, writeSync } from "node:fs";

/** On Linux, maxRSS starts at whatever the parent held. */
function peakKibibytes(): number {
  if (process.platform !== "linux") return process.resourceUsage().maxRSS;
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))?.[1]);
}

process.on("exit", () => writeSync(process.stderr.fd, `\n${peakKibibytes() * 1024}`));
