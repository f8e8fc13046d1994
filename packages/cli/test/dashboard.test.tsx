import { LiveRun, widest } from "@mvcc-lab/lab";
import { renderToString } from "ink";
import { render } from "ink-testing-library";
import { beforeAll, describe, expect, it, vi } from "vitest";
import { Dashboard } from "../src/dashboard/dashboard.js";
import { Keys } from "../src/dashboard/keys.js";
import { Pacer } from "../src/dashboard/pacer.js";

describe("the dashboard", () => {
  let run: LiveRun;
  const draw = (width, height) =>
    renderToString(<Dashboard run={run} pace={new Pacer(run.durationUs, 20)} width={width} height={height} />, {
      columns: width,
    });

  beforeAll(async () => {
    run = await LiveRun.open("long-reader", { variables: { rows: 2000, rate: 20 }, threads: false });
    while (await run.advance(300e6));
  });

  it.each([
    [80, 23],
    [160, 44],
    [101, 30],
  ])("fills %i columns by %i lines exactly", (width, height) => {
    const screen = draw(width, height);
    expect([widest(screen.split("\n")), screen.split("\n").length]).toEqual([width, height]);
    for (const text of ["table size", "history", "latency p99 *", "held by report", "50%", "* modelled"]) {
      expect(screen).toContain(text);
    }
  });

  it("keeps in view what the schema leaves out", () => {
    const view = Object.create(run, {
      engines: { value: run.engines.map((each) => ({ ...each, leftOut: "1 trigger" })) },
    });
    const screen = renderToString(<Dashboard run={view} pace={new Pacer(1, 20)} width={80} height={23} />, {
      columns: 80,
    });
    expect(screen.split("\n")).toHaveLength(23);
    expect(screen).toMatch(/left out +1 trigger/);
  });

  it("says so when the terminal is too small", () => {
    expect(draw(60, 10)).toContain("The dashboard needs");
  });
});

it("turns keys into actions", async () => {
  const actions = [];
  const { stdin, unmount } = render(<Keys onAction={(action) => actions.push(action)} />);
  for (const keys of [" ", "+-", "q", "\u0003"]) stdin.write(keys);
  await vi.waitFor(() => expect(actions).toEqual(["pause", "faster", "slower", "quit", "interrupt"]));
  unmount();
});

it("paces a run to thirty seconds, and stands still while paused", () => {
  const pacer = new Pacer(600e6, undefined);
  pacer.limitUs(0, 0, false);
  expect(pacer.limitUs(100, 0, false)).toBe(2e6);
  pacer.paused = true;
  expect(pacer.limitUs(5000, 2e6, true)).toBe(2e6);
  pacer.paused = false;
  pacer.multiplySpeed(2);
  expect(pacer.limitUs(5100, 2e6, false)).toBe(6e6);
});
