import { emitKeypressEvents, type Key } from "node:readline";
import { ShellThread } from "@mvcc-lab/lab/shell";
import { render } from "ink";
import { EXIT } from "../exit-codes.js";
import { outputWidth } from "../terminal.js";
import { Conversation } from "./conversation.js";
import { History } from "./history.js";
import { Screen } from "./screen.js";

/** The shell on a terminal. Keys come from readline's decoder, which takes a paste apart where Ink's would not. */
export async function runPrompt(engines: readonly string[]): Promise<number> {
  const { stdin, stdout } = process;
  const thread = new ShellThread(engines);
  const { status } = await thread.enter("", outputWidth());
  stdout.write(`MVCC Lab on ${status.engines.join(" and ")}. End SQL with a semicolon; \\? gives help.\n`);

  let nextFrame: NodeJS.Immediate | undefined;
  const draw = () => {
    nextFrame ??= setImmediate(() => {
      nextFrame = undefined;
      ink.rerender(screen(false));
    });
  };
  let onQuit = () => {};
  const quitting = new Promise<void>((resolve) => {
    onQuit = resolve;
  });
  const surroundings = { thread, history: new History(), width: outputWidth, onChange: draw, onQuit };
  const conversation = new Conversation(surroundings, status);
  const screen = (isClosed: boolean) => (
    <Screen conversation={conversation} width={outputWidth()} height={stdout.rows || 24} isClosed={isClosed} />
  );
  const onKey = (_: string, key: Key) => conversation.press(key);

  emitKeypressEvents(stdin);
  stdin.setRawMode(true).on("keypress", onKey).once("end", onQuit);
  const ink = render(screen(false), { exitOnCtrlC: false, patchConsole: false });
  stdout.on("resize", draw);
  await quitting;

  stdout.off("resize", draw);
  stdin.off("keypress", onKey).setRawMode(false).pause();
  clearImmediate(nextFrame);
  ink.rerender(screen(true));
  ink.unmount();
  await thread.close();
  return EXIT.done;
}
