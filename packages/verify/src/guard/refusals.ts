import { fail } from "@mvcc-lab/sql/syntax";

export const refuse = (cause: string): never => fail("feature_not_supported", cause);

export const refuseUnlisted = (construct: string): never =>
  refuse(`${construct} is not among what verify sends to a real server`);

export const refuseOutside = (name: string, preface = ""): never =>
  refuse(`${preface}"${name}" lies outside the scratch schema; verify takes only what the input itself creates`);

export const refuseServerWide = (construct: string): never => refuse(`${construct} would act on the whole server`);
