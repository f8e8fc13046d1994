import type { BufferPool } from "./storage/buffer-pool.js";
import { Disk } from "./storage/disk.js";
import { DiskQueue } from "./storage/disk-queue.js";
import { SimulatedMemory } from "./storage/memory.js";
import { type CostTable, DEFAULT_COSTS, priceUs, Work } from "./time/costs.js";
import { Process, type Progress, type Routine } from "./time/process.js";
import { Scheduler } from "./time/scheduler.js";

export interface Hardware {
  readonly cores: number;
  /** To read one page that is not in the buffer pool. */
  readonly readLatencyUs: number;
  /** To write one page. */
  readonly writeLatencyUs: number;
  /** The most page reads and writes that the disk completes in a second. */
  readonly iops: number;
  /** To make the log durable. */
  readonly flushLatencyUs: number;
  /** Between a client and the server, for each statement. */
  readonly roundTripUs: number;
}

export const DEFAULT_HARDWARE: Hardware = {
  cores: 4,
  readLatencyUs: 100,
  writeLatencyUs: 50,
  iops: 50_000,
  flushLatencyUs: 200,
  roundTripUs: 20,
};

export interface MachineOptions {
  readonly hardware?: Hardware;
  readonly costs?: Partial<CostTable>;
  readonly seed?: number;
  /** Whether the disk keeps what is written to it. Without a crash nobody reads it back, so counting is enough. */
  readonly canCrash?: boolean;
  readonly memory?: SimulatedMemory;
}

/** Something worth a line in a run's timeline. */
export interface EngineEvent {
  /** A short kebab-case word: "autovacuum", "checkpoint", "wraparound-warning". */
  readonly kind: string;
  readonly message: string;
  readonly details?: Readonly<Record<string, number | string | boolean>>;
}

/** Long work lets others run after this much modelled time. */
const SLICE_US = 250;

/**
 * The simulated computer under one database: clock, processors and disk. It outlives a crash; the engine does not.
 *
 * Work is done at once and paid for afterwards. Code counts what it does in `work`, and the running process
 * then calls `pay`, which sleeps for as long as that work would have taken.
 */
export class Machine {
  readonly scheduler = new Scheduler((process) => this.bill(process));
  readonly work = new Work();
  readonly hardware: Hardware;
  readonly costs: CostTable;
  readonly seed: number;
  readonly memory: SimulatedMemory;
  readonly disk: Disk;
  /** Off in scripts and during a workload's setup, where work takes no time. */
  workTakesTime = false;
  /** The latencies of all reads, writes and flushes so far. */
  ioUs = 0;
  onEvent: (event: EngineEvent) => void = () => {};

  private billedCpuUs = 0;
  private billedIoUs = 0;
  private billedTransfers = 0;
  private readonly diskQueue: DiskQueue;
  private readonly coreFreeAtUs: Float64Array;
  private readonly pools: BufferPool[] = [];
  private readonly daemons = new Set<Process>();

  constructor({
    hardware = DEFAULT_HARDWARE,
    costs,
    seed = 1,
    canCrash = true,
    memory = new SimulatedMemory(),
  }: MachineOptions = {}) {
    this.hardware = hardware;
    this.costs = { ...DEFAULT_COSTS, ...costs };
    this.seed = seed;
    this.memory = memory;
    this.disk = new Disk(canCrash, memory);
    this.diskQueue = new DiskQueue(hardware);
    this.coreFreeAtUs = new Float64Array(hardware.cores);
  }

  get nowUs(): number {
    return this.scheduler.nowUs;
  }

  /** What processes have waited beyond `ioUs`, because the disk was at its IOPS. */
  get diskQueueUs(): number {
    return this.diskQueue.waitedUs;
  }

  /** All modelled time so far, processor and disk. The difference of two readings prices the work in between. */
  get spentUs(): number {
    return priceUs(this.work, this.costs) + this.ioUs;
  }

  /**
   * The running process sleeps off its work. Like a sleep, this is over once the process is woken.
   * Buffer pools evict here and nowhere else, so call it only when every changed page has been logged.
   */
  pay(): Progress {
    for (const pool of this.pools) pool.evictExcess();
    const process = this.scheduler.current;
    this.bill(process);
    const { owedCpuUs, owedIoUs, owedTransfers } = process;
    process.owedCpuUs = 0;
    process.owedIoUs = 0;
    process.owedTransfers = 0;
    if (!this.workTakesTime) return "done";
    const queueUs = owedTransfers === 0 ? 0 : this.diskQueue.join(this.nowUs, owedTransfers, owedIoUs);
    return process.sleepUntil(this.occupyCore(owedCpuUs) + owedIoUs + queueUs);
  }

  /** `pay`, but only when a slice's worth is owed. For loops over rows or pages. */
  payIfSliceIsOver(): Progress {
    return this.spentUs - this.billedCpuUs - this.billedIoUs < SLICE_US ? "done" : this.pay();
  }

  /** Starts a background process, which runs until its routine returns or the power fails. */
  spawn(name: string, routine: (process: Process) => Routine): Process {
    const process: Process = new Process(this.scheduler, name, () => {
      if (running.next().done) this.daemons.delete(process);
    });
    const running = routine(process);
    this.daemons.add(process);
    process.wake();
    return process;
  }

  /** For `BufferPool` alone. */
  attach(pool: BufferPool): void {
    this.pools.push(pool);
  }

  /** Ends every background process and forgets every buffer pool. The disk stays as it is. */
  powerOff(): void {
    for (const process of this.daemons) process.cancel();
    this.daemons.clear();
    for (const pool of this.pools.splice(0)) pool.abandon();
  }

  private bill(process: Process): void {
    const cpuUs = priceUs(this.work, this.costs);
    if (this.workTakesTime) {
      process.owedCpuUs += cpuUs - this.billedCpuUs;
      process.owedIoUs += this.ioUs - this.billedIoUs;
      process.owedTransfers += this.disk.transfers - this.billedTransfers;
    }
    this.billedCpuUs = cpuUs;
    this.billedIoUs = this.ioUs;
    this.billedTransfers = this.disk.transfers;
  }

  /** Queues on the core that is free first, and returns when the work ends. */
  private occupyCore(durationUs: number): number {
    const { nowUs } = this.scheduler;
    if (durationUs === 0) return nowUs;
    const freeAtUs = this.coreFreeAtUs;
    let core = 0;
    for (let other = 1; other < freeAtUs.length && freeAtUs[core] > nowUs; other++) {
      if (freeAtUs[other] < freeAtUs[core]) core = other;
    }
    freeAtUs[core] = Math.max(freeAtUs[core], nowUs) + durationUs;
    return freeAtUs[core];
  }
}
