import { LiveRun, widest } from "@mvcc-lab/lab";
import { renderToString } from "ink";
import { render } from "ink-testing-library";
import { beforeAll, describe, expect, it, vi } from "vitest";
import { Dashboard } from "../src/dashboard/dashboard.js";
import { Keys } from "../src/dashboard/keys.js";
import { Pacer } from "../src/dashboard/pacer.js";

describe("the dashboard", () => {
  let run: LiveRun;
  const draw = (width, height, { engines = run.engines, showsHelp = false } = {}) => {
    const view = Object.create(run, { engines: { value: engines } });
    const props = { run: view, pace: new Pacer(run.durationUs, 20), width, height, showsHelp };
    return renderToString(<Dashboard {...props} />, { columns: width });
  };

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
    for (const text of [
      "table size",
      "index size",
      "history",
      "latency p99 *",
      "held by report",
      "50%",
      "* modelled",
    ]) {
      expect(screen).toContain(text);
    }
  });

  it("keeps in view what the schema leaves out", () => {
    const screen = draw(80, 23, { engines: run.engines.map((each) => ({ ...each, leftOut: "1 trigger" })) });
    expect(screen.split("\n")).toHaveLength(23);
    expect(screen).toMatch(/left out +1 trigger/);
  });

  it("shows space twice, and page requests beside versions, on the smallest screen", () => {
    const screen = draw(80, 23);
    expect(screen).toMatch(/^space on disk.*\n(?: scale.*\n)?space in use/m);
    expect(screen).toMatch(/^versions per read.*\npages visited/m);
    expect(draw(160, 44)).not.toMatch(/\btop\b|engine's own|xid|napping/);
  });

  it("shows no zero for a figure that an engine lacks", () => {
    const [heap, undo] = run.engines;
    const { spaceOnDiskBytes, ...metrics } = heap.metrics;
    expect(draw(80, 23, { engines: [{ ...heap, metrics }, undo] })).toMatch(/space on disk +no figure +│ +\d/);
    expect(draw(80, 23, { engines: [{ ...heap, metrics }] })).not.toContain("space on disk");
  });

  it("explains each row in full on the smallest screen", () => {
    const help = draw(80, 23, { showsHelp: true });
    for (const word of ["space on disk", "same-page updates", "most steps back", "* modelled"])
      expect(help).toContain(word);
    expect(help).not.toContain("…");
    expect(help.split("\n").length).toBeLessThanOrEqual(23);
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
