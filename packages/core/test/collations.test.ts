import { collatedBytesOrder, comparatorFor } from "@mvcc-lab/core";
import fc from "fast-check";
import { expect, test } from "vitest";

const text = fc.string({ unit: fc.constantFrom(..."aAbZ_- \t1éÉßs😀\u0301"), maxLength: 4 });

test.each([
  "utf8mb4_general_ci",
  "utf8mb4_bin",
  "utf8mb4_unicode_ci",
  "utf8mb4_0900_ai_ci",
  "latin1_swedish_ci",
  "citext",
])("%s orders stored bytes as it orders text", (collation) => {
  const [inBytes, inText] = [collatedBytesOrder(collation), comparatorFor({ name: "text", collation })];
  const agrees = (left, right) => {
    const [first, second] = [Buffer.from(left), Buffer.from(right)];
    expect(Math.sign(inBytes(first, 0, first.length, second, 0, second.length))).toBe(Math.sign(inText(left, right)));
  };
  fc.assert(fc.property(text, text, agrees), { seed: 17, numRuns: 2000 });
});
