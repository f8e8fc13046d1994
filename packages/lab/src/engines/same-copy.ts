import { existsSync, readFileSync } from "node:fs";
import { register } from "node:module";
import { builtFile } from "../threads.js";

let registered = false;

/**
 * Makes a plug-in's `import "mvcc-lab"` give the copy that is running, wherever the plug-in lies.
 * Under a global install it would find none, and with another copy its errors and tokens would be strangers here.
 */
export function shareThisCopy(): void {
  if (registered) return;
  registered = true;
  register(builtFile("engines/same-copy-hooks.js"), { data: findManifest().href });
}

function findManifest(): URL {
  let folder = new URL(".", import.meta.url);
  for (; folder.href !== new URL("..", folder).href; folder = new URL("..", folder)) {
    const manifest = new URL("package.json", folder);
    if (existsSync(manifest) && JSON.parse(readFileSync(manifest, "utf8")).name === "mvcc-lab") return manifest;
  }
  throw new Error("the mvcc-lab package is not above its own code");
}
