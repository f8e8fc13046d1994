import type { InitializeHook, ResolveHook } from "node:module";

/* Node runs these on its loader thread; see same-copy.ts. */

let manifestUrl: string;

export const initialize: InitializeHook<string> = (url) => {
  manifestUrl = url;
};

/** Asked from the package's own manifest, its name refers to itself. */
export const resolve: ResolveHook = (specifier, context, next) =>
  next(specifier, /^mvcc-lab(\/|$)/.test(specifier) ? { ...context, parentURL: manifestUrl } : context);
