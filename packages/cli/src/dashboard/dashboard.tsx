import { formatClock, formatDuration, formatMetric, type LiveEngine, padStart } from "@mvcc-lab/lab";
import { Box, Text } from "ink";
import type { ReactNode } from "react";
import { EventList } from "./event-list.js";
import { Help } from "./help.js";
import { KEY_HINTS, KeyHints } from "./keys.js";
import { headlinesOf, leavesOut, planLayout, VALUE_WIDTH } from "./layout.js";
import { MetricChart } from "./metric-chart.js";
import { PageMaps } from "./page-map.js";
import { fit, Row } from "./row.js";
import { type PaceView, type RunView, TitleBar } from "./title-bar.js";
import { labelOf, plainActivity } from "./words.js";

interface DashboardProps {
  readonly run: RunView;
  readonly pace: PaceView;
  readonly width: number;
  readonly height: number;
  readonly showsHelp?: boolean;
}

/** The engines in columns. It reads samples only, and knows no engine by name. */
export function Dashboard({ run, pace, width, height, showsHelp }: DashboardProps): ReactNode {
  const { engines } = run;
  const ownMetrics = engines.map(describeOwnMetrics);
  const layout = planLayout(width, height, engines);
  const { needed, columnWidth, chartWidth, charts, ownLines, mapLines, eventLines } = layout;
  if (width < needed.width || height < needed.height) {
    return (
      <Box flexDirection="column" width={width}>
        <TitleBar run={run} pace={pace} width={width} />
        <Text>{`The dashboard needs ${needed.width}x${needed.height + 1}. The run goes on; q quits.`}</Text>
      </Box>
    );
  }
  if (showsHelp) {
    return (
      <Box flexDirection="column" width={width}>
        <TitleBar run={run} pace={pace} width={width} />
        <Help engines={engines} layout={layout} width={width} height={height - 2} />
        <KeyHints hints={[["?", "back to the run"]]} />
      </Box>
    );
  }

  const spanSeconds = (run.durationUs ?? Math.max(1, run.elapsedUs)) / 1e6;
  const cells = (text: (engine: LiveEngine, at: number) => string, style: { bold?: true; dimColor?: true } = {}) =>
    engines.map((engine, at): [string, ReactNode] => [
      engine.name,
      <Text key={engine.name} {...style}>
        {fit(text(engine, at), columnWidth)}
      </Text>,
    ]);
  const axis = `${padStart("now", VALUE_WIDTH)} 0${` ${formatClock(spanSeconds)}`.padStart(chartWidth - 1, "╌")}`;

  return (
    <Box flexDirection="column" width={width}>
      <TitleBar run={run} pace={pace} width={width} />
      <Row label="" cells={cells(({ name, title }) => `${name} · ${title}`, { bold: true })} />
      {charts.map((chart) => (
        <MetricChart key={chart.metric} engines={engines} chart={chart} width={chartWidth} spanSeconds={spanSeconds} />
      ))}
      <Row label="* modelled" quiet cells={cells(() => axis, { dimColor: true })} />
      {[...Array(ownLines).keys()].map((line) => (
        <Row
          key={line}
          label={line === 0 ? "this engine only" : ""}
          cells={cells((_, at) => ownMetrics[at][line] ?? "")}
        />
      ))}
      <PageMaps engines={engines} width={columnWidth} height={mapLines} />
      <Row label="oldest snapshot" cells={cells(describeOldestSnapshot)} />
      <Row label="cleanup" cells={cells(({ samples }) => plainActivity(samples.at(-1)?.cleanupActivity ?? ""))} />
      {leavesOut(engines) && <Row label="left out" cells={cells(({ leftOut = "" }) => leftOut)} />}
      <EventList engines={engines} width={width} height={eventLines} />
      <KeyHints hints={KEY_HINTS} />
    </Box>
  );
}

function describeOwnMetrics(engine: LiveEngine): string[] {
  return headlinesOf(engine).map(([name, definition]) => {
    const value = padStart(formatMetric(definition.unit, engine.samples.at(-1)?.[name] ?? 0), VALUE_WIDTH);
    return `${value} ${labelOf(name, definition)}`;
  });
}

function describeOldestSnapshot({ samples }: LiveEngine): string {
  const latest = samples.at(-1);
  if (!latest?.oldestSnapshotHolder) return "none";
  return `${formatDuration(latest.oldestSnapshotAgeUs)}, held by ${latest.oldestSnapshotHolder}`;
}
