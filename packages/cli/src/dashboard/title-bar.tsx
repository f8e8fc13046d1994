import { formatClock, type LiveRun, widest } from "@mvcc-lab/lab";
import { Text } from "ink";
import type { ReactNode } from "react";
import type { Pacer } from "./pacer.js";
import { fit } from "./row.js";

export type RunView = Pick<LiveRun, "workload" | "engines" | "durationUs" | "elapsedUs" | "share" | "isSetUp">;
export type PaceView = Pick<Pacer, "paused" | "speed" | "isFullSpeed">;

const STATE_WIDTH = 12;

/** The workload's name, the progress bar, the virtual clock and the speed. */
export function TitleBar({ run, pace, width }: { run: RunView; pace: PaceView; width: number }): ReactNode {
  const name = `MVCC Lab · ${run.workload.name}`;
  const title = fit(name, Math.min(widest([name]), Math.floor(width * 0.4)));
  const end = run.durationUs === undefined ? "" : ` / ${formatClock(run.durationUs / 1e6)}`;
  const clock = `${String(Math.floor(run.share * 100)).padStart(3)}%  ${formatClock(run.elapsedUs / 1e6)}${end}`;
  const barWidth = Math.max(0, width - widest([title]) - clock.length - STATE_WIDTH - 5);
  const filled = Math.round(run.share * barWidth);
  return (
    <Text wrap="truncate">
      <Text bold>{title}</Text>
      {"  "}
      <Text color="green">{"━".repeat(filled)}</Text>
      <Text dimColor>{"╌".repeat(barWidth - filled)}</Text> {clock}
      {"  "}
      <Text bold inverse={pace.paused}>
        {describePace(run, pace).padStart(STATE_WIDTH)}
      </Text>
    </Text>
  );
}

function describePace({ isSetUp }: RunView, { paused, speed, isFullSpeed }: PaceView): string {
  if (!isSetUp) return "setting up";
  if (paused) return "paused";
  return isFullSpeed ? "full speed" : `${speed < 100 ? Number(speed.toPrecision(2)) : Math.round(speed)}x speed`;
}
