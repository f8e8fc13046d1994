#!/usr/bin/env node
import { main } from "@mvcc-lab/cli";

process.exitCode = await main(process.argv.slice(2));
