import { Random } from "@mvcc-lab/core";
import { describe, expect, it } from "vitest";
import { allocateDatum, compress, contentOf, decompress } from "../src/page/varlena.js";

const below = (random, limit) => Math.floor(random.next() * limit);

/** Runs, repeats from near and far, and noise, over an alphabet of any size. */
function sample(random) {
  const datum = allocateDatum(below(random, [100, 3000, 20_000][below(random, 3)]), false);
  const content = contentOf(datum);
  const alphabet = 1 + below(random, 256);
  for (let at = 0; at < content.length; ) {
    const back = at > 0 && random.next() < 0.6 ? 1 + below(random, Math.min(at, [2, 300, 6000][below(random, 3)])) : 0;
    const end = Math.min(content.length, at + 1 + below(random, back ? 400 : 30));
    for (; at < end; at++) content[at] = back ? content[at - back] : 255 - below(random, alphabet);
  }
  return datum;
}

function outcomeOf(datum) {
  try {
    return decompress(datum).length;
  } catch (error) {
    return error.code ?? error;
  }
}

describe.each(["pglz", "lz4"])("%s", (method) => {
  it("gives back what it took, and is kept only if it is smaller", () => {
    const random = new Random(1, method);
    let kept = 0;
    for (let turn = 0; turn < 300; turn++) {
      const datum = sample(random);
      const compressed = compress(datum, method);
      if (!compressed) continue;
      kept++;
      expect(compressed.length).toBeLessThan(datum.length - 6);
      expect(decompress(compressed).equals(datum), `turn ${turn}`).toBe(true);
    }
    expect(kept).toBeGreaterThan(150);
  });

  it("answers damaged data with the promised length or with an error", () => {
    const random = new Random(2, method);
    let refused = 0;
    for (let turn = 0; turn < 300; turn++) {
      const whole = compress(sample(random), method);
      if (!whole) continue;
      const damaged = whole.subarray(0, random.next() < 0.3 ? 4 + below(random, whole.length - 4) : whole.length);
      if (damaged.length > 4) damaged[4 + below(random, damaged.length - 4)] = below(random, 256);
      const outcome = outcomeOf(damaged);
      if (outcome === "XX001") refused++;
      else expect(outcome, `turn ${turn}`).toBe(4 + (damaged.readInt32LE(4) & 0x3fffffff));
    }
    expect(refused).toBeGreaterThan(50);
  });

  it("takes no memory for a length that the data cannot hold", () => {
    const datum = allocateDatum(1000, false).fill(7, 4);
    const compressed = compress(datum, method);
    compressed.writeInt32LE(compressed.readInt32LE(4) | 0x3fffffff, 4);
    expect(() => decompress(compressed)).toThrow("corrupt header");
  });
});
