/**
 * A cycle of waits is no deadlock if one of its edges is only a matter of who queued first:
 *
 *     T1 holds east      T3 waits for T1      T2 wants east, and queues behind T3
 *     T2 holds west      T4 waits for T2      T1 wants west, and queues behind T4
 *
 * Putting T1 ahead of T4 breaks it. Such edges are tried from the far end of the cycle, and a reversal that leaves
 * another cycle is tried together with that one's. Compare PostgreSQL's storage/lmgr/deadlock.c.
 */
import { findDeadlock, type LockQueue, type LockRequest, type Waiter } from "@mvcc-lab/core";

export interface QueuedWaiter<Node> extends Waiter<Node> {
  /** Its place in a queue, if that is what it waits in. */
  readonly request: LockRequest<Node> | undefined;
}

interface Reversal<Node> {
  readonly first: LockRequest<Node>;
  readonly second: LockRequest<Node>;
}

/** Crowds that queue behind a true deadlock offer countless orders, and none helps. */
const MAX_ORDERS = 1000;

/** Whether `start` is on a cycle that no order of the queues breaks. If an order does, the queues are left in it. */
export function isDeadlocked<Node extends QueuedWaiter<Node>>(start: Node): boolean {
  const original = new Map<LockQueue<Node>, LockRequest<Node>[]>();
  let orders = 0;
  const arrange = (reversals: readonly Reversal<Node>[]): boolean => {
    for (const {
      first: { queue },
    } of reversals)
      if (!original.has(queue)) original.set(queue, [...queue.waiting]);
    return [...original].every(([queue, waiting]) => reorder(queue, waiting, reversals));
  };
  const resolves = (reversals: readonly Reversal<Node>[]): boolean => {
    if (++orders > MAX_ORDERS || !arrange(reversals)) return false;
    const involved = [start, ...reversals.flatMap(({ first, second }) => [first.owner, second.owner])];
    const choices = involved.flatMap((node) => {
      const cycle = findDeadlock(node);
      return cycle ? [reversalsOf(cycle)] : [];
    });
    if (choices.some((edges) => edges.length === 0)) return false;
    return choices.length === 0 || choices[0].some((reversal) => resolves([...reversals, reversal]));
  };
  const isResolved = resolves([]);
  if (isResolved) for (const queue of original.keys()) queue.grantWaiters();
  else arrange([]);
  return !isResolved;
}

/** For the edges that lead to one who waits ahead, and holds nothing that is in the way. */
function reversalsOf<Node extends QueuedWaiter<Node>>(cycle: readonly Node[]): Reversal<Node>[] {
  const reversals = cycle.flatMap(({ request: first }, at) => {
    const blocker = cycle[(at + 1) % cycle.length];
    if (!first || !blocker.request) return [];
    const { queue } = first;
    const isHeld = queue.holders.some((holder) => holder.owner === blocker && queue.clash(holder, first));
    return isHeld ? [] : [{ first, second: blocker.request }];
  });
  return reversals.reverse();
}

/** Fills the queue from the back, each time with the latest waiter that need not go ahead of another. */
function reorder<Node>(
  queue: LockQueue<Node>,
  original: readonly LockRequest<Node>[],
  reversals: readonly Reversal<Node>[],
): boolean {
  const unplaced = [...original];
  const mayGoLast = (request: LockRequest<Node>) =>
    !reversals.some(({ first, second }) => first === request && unplaced.includes(second));
  while (unplaced.length > 0) {
    const at = unplaced.findLastIndex(mayGoLast);
    if (at < 0) return false;
    const [last] = unplaced.splice(at, 1);
    queue.waiting[unplaced.length] = last;
  }
  return true;
}
