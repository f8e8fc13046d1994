import { spawnSync } from "node:child_process";

/** Threads, the command line and the root's tests run what is built, which must never be stale. */
function build() {
  const { status, stdout, stderr } = spawnSync("npm run --silent build", { shell: true, encoding: "utf8" });
  if (status !== 0) throw new Error(`the build failed:\n${stdout}${stderr}`);
}

export function setup(project) {
  build();
  project.onTestsRerun(build);
}
