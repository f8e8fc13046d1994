import { type Declaration, formatOption, withOverrides } from "./options.js";

/** A complaint about a misspelt flag repeats the flag's value. */
const hideUrls = (message: string) => message.replace(/(\w+:\/\/).*?(?='?$)/gm, "$1...");

export const declareVerify: Declaration = (program, onExit) =>
  withOverrides(
    program
      .command("verify")
      .description("compare the model with real servers, in a scratch schema that is dropped afterwards")
      .argument("<input>", "a script (a .sql file, a lesson, or -), or a workload's name or file")
      .option("--postgres <url>", "postgres://USER@HOST:PORT/DATABASE; the password may be in PGPASSWORD")
      .option("--mysql <url>", "mysql://USER@HOST:PORT, MariaDB or MySQL; the password may be in MYSQL_PWD"),
  )
    .addOption(formatOption("text", "json"))
    .option("-o, --out <file>", "also save the result here, as JSON")
    .configureOutput({ outputError: (message, write) => write(hideUrls(message)) })
    .action(async (input, flags) => onExit(await (await import("../commands/verify.js")).verify(input, flags)));
