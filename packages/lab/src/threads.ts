/** A thread runs built code, even where this module is run from its source. */
export const builtFile = (path: string): URL => new URL(`../dist/${path}`, import.meta.url);

/** None of this process's own, such as `--input-type`, which a thread would refuse. */
export const threadFlags = (): string[] => (process.sourceMapsEnabled ? ["--enable-source-maps"] : []);
