import { setTimeout as sleep } from "node:timers/promises";
import { driveRun, type LiveRun, type RunResult } from "@mvcc-lab/lab";
import { render } from "ink";
import { EXIT } from "../exit-codes.js";
import { Dashboard } from "./dashboard.js";
import { type Action, Keys } from "./keys.js";
import { planLayout } from "./layout.js";
import { Pacer } from "./pacer.js";

const ENTER_ALTERNATE_SCREEN = "\u001b[?1049h\u001b[H";
const LEAVE_ALTERNATE_SCREEN = "\u001b[?25h\u001b[?1049l";
const MIN_FRAME_MS = 100;
/** Frames are spaced so that drawing takes no more than this share of the time. */
const DRAWING_SHARE = 0.06;
const IDLE_MS = 15;

/** Runs under the live dashboard, and restores the terminal however the run ends. */
export async function watchRun(run: LiveRun, stop: AbortController, speed: number | undefined): Promise<RunResult> {
  const { stdout, stdin } = process;
  const pacer = new Pacer(run.durationUs, speed);
  let readerIsOpen = false;
  let showsHelp = false;
  // One line short of the screen, or Ink clears the whole terminal for every frame.
  const size = () => ({ width: stdout.columns || 80, height: (stdout.rows || 24) - 1 });
  const actions: Record<Action, () => void> = {
    pause() {
      pacer.paused = !pacer.paused;
    },
    faster: () => pacer.multiplySpeed(2),
    slower: () => pacer.multiplySpeed(0.5),
    fullSpeed: () => pacer.toggleFullSpeed(),
    reader() {
      readerIsOpen = !readerIsOpen;
      run.intervene(readerIsOpen ? "open-reader" : "close-reader");
    },
    cleanup: () => run.intervene("cleanup"),
    help() {
      showsHelp = !showsHelp;
    },
    quit: () => stop.abort(EXIT.done),
    // The first Ctrl-C waits for the turn under way, so as to keep the result. The second does not.
    interrupt: () => (stop.signal.aborted ? process.exit(EXIT.interrupted) : stop.abort(EXIT.interrupted)),
  };
  const onAction = (action: Action) => {
    actions[action]();
    draw();
  };
  const screen = () => (
    <>
      {stdin.isTTY && <Keys onAction={onAction} />}
      <Dashboard run={run} pace={pacer} showsHelp={showsHelp} {...size()} />
    </>
  );

  const restore = () => stdout.write(LEAVE_ALTERNATE_SCREEN);
  stdout.write(ENTER_ALTERNATE_SCREEN);
  process.once("exit", restore);
  const ink = render(screen(), { exitOnCtrlC: false, patchConsole: false, maxFps: 1000 });
  let nextFrameMs = 0;
  /** @param startMs when the work for this frame began, the mapping of pages included */
  function draw(startMs = performance.now()): void {
    ink.rerender(screen());
    nextFrameMs = startMs + Math.max(MIN_FRAME_MS, (performance.now() - startMs) / DRAWING_SHARE);
  }
  const redraw = () => draw();
  stdout.on("resize", redraw);

  let moved = true;
  try {
    return await driveRun(run, stop.signal, async () => {
      const startMs = performance.now();
      const isFrameDue = !pacer.paused && startMs >= nextFrameMs;
      if (isFrameDue) {
        const { columnWidth, mapLines } = planLayout(size().width, size().height, run.engines);
        await run.mapPages(columnWidth * mapLines);
      }
      // The engines take their next turn while the last one is drawn.
      const turn = run.advance(pacer.limitUs(performance.now(), run.elapsedUs, !moved));
      if (isFrameDue) draw(startMs);
      moved = await turn;
      if (!moved) await sleep(IDLE_MS);
    });
  } finally {
    stdout.off("resize", redraw);
    ink.unmount();
    process.off("exit", restore);
    restore();
  }
}
