// Ends standard error with the most bytes that the process held, its threads included.
import { writeSync } from "node:fs";

process.on("exit", () => writeSync(process.stderr.fd, `\n${process.resourceUsage().maxRSS * 1024}`));
