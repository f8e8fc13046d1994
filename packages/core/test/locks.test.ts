import { findDeadlock, LockQueue } from "@mvcc-lab/core";
import { expect, it } from "vitest";

const [SHARED, EXCLUSIVE] = [0, 1];

function sharedOrExclusive() {
  const woken = [];
  return { woken, queue: new LockQueue([0b10, 0b11], ({ owner }) => woken.push(owner)) };
}

it("does not let a reader overtake a waiting writer", () => {
  const { queue, woken } = sharedOrExclusive();
  const first = queue.request("first", SHARED);
  const writer = queue.request("writer", EXCLUSIVE);
  const second = queue.request("second", SHARED);
  expect(queue.blockersOf(second)).toEqual(["writer"]);
  queue.release(first);
  expect(woken).toEqual(["writer"]);
  queue.release(writer);
  expect(woken).toEqual(["writer", "second"]);
});

it("lets a holder pass those who wait for it", () => {
  const { queue } = sharedOrExclusive();
  queue.request("holder", SHARED);
  queue.request("writer", EXCLUSIVE);
  expect(queue.request("holder", EXCLUSIVE).granted).toBe(true);
});

it("finds a cycle through the waiter, and no other", () => {
  const edges = { a: ["b"], b: ["x", "c"], c: ["a"], x: [], outside: ["a"] };
  const nodes = Object.fromEntries(
    Object.keys(edges).map((name) => [name, { name, blockers: () => edges[name].map((other) => nodes[other]) }]),
  );
  expect(findDeadlock(nodes.a).map(({ name }) => name)).toEqual(["a", "b", "c"]);
  expect(findDeadlock(nodes.outside)).toBeUndefined();
});
