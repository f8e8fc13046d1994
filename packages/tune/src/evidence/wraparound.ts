/** Writes that will stop, for want of xids, MultiXact ids or MultiXact members. */
import type { StatsSample } from "../sources/sample.js";
import { amount, span } from "../words.js";
import type { Finding, Remedy } from "./finding.js";
import { vacuum } from "./remedies.js";
import { DAY_SECONDS, type Subject } from "./subject.js";

/** The server keeps the last three million for the repair. */
const STOP_AGE = 2 ** 31 - 3_000_000;
/** vacuum_failsafe_age: the server's own idea of an emergency. */
const FAILSAFE_AGE = 1_600_000_000;
/** The forced vacuum of a large table takes its time, so an age is routine up to this far past the one that forces it. */
const ROUTINE_EXCESS = 150_000_000;
const MOST_MEMBERS = 2 ** 32;
const WEEK_SECONDS = 7 * DAY_SECONDS;

interface Counter {
  readonly kind: Finding["kind"];
  readonly name: string;
  /** What the server refuses at the limit. */
  readonly refused: string;
  readonly forcingSetting: string;
  readonly forcingAge: number;
  readonly vacuumdbFlag: string;
  readonly perSecond: number;
  ageIn(sample: StatsSample): number | undefined;
  readonly oldest?: { readonly database: string; readonly age: number };
}

export function secondsUntilStop(age: number, perSecond: number): number | undefined {
  if (age >= STOP_AGE) return 0;
  return perSecond > 0 ? Math.round((STOP_AGE - age) / perSecond) : undefined;
}

const higher = (table: number | undefined, toast = 0) => (table === undefined ? undefined : Math.max(table, toast));

export function checkWraparound(subject: Subject, isHeld: boolean): Finding[] {
  const { server, profile, setting } = subject;
  const xids: Counter = {
    kind: "wraparound",
    name: "Xid",
    refused: "writes",
    forcingSetting: "autovacuum_freeze_max_age",
    forcingAge: 200_000_000,
    vacuumdbFlag: "--min-xid-age",
    perSecond: subject.xidsPerSecond,
    ageIn: (sample) => higher(sample.frozenXidAge, sample.toastXidAge),
    oldest: server?.oldestXid,
  };
  const multixacts: Counter = {
    kind: "multixact-wraparound",
    name: "MultiXact",
    refused: "writes that share a row's lock, as foreign keys' checks do,",
    forcingSetting: "autovacuum_multixact_freeze_max_age",
    forcingAge: 400_000_000,
    vacuumdbFlag: "--min-mxid-age",
    perSecond: profile.multiXactsPerSecond ?? 0,
    ageIn: (sample) => higher(sample.minMxidAge, sample.toastMxidAge),
    oldest: server?.oldestMultixact,
  };
  const ageOf = (counter: Counter, stated = 0) => Math.max(stated, (subject.last && counter.ageIn(subject.last)) ?? 0);
  const configured = (counter: Counter) => ({
    ...counter,
    forcingAge: setting(counter.forcingSetting, counter.forcingAge),
  });
  const multixactAge = ageOf(multixacts, profile.start?.multiXactAge);
  return [
    checkAge(subject, configured(xids), ageOf(xids, profile.xidAge), isHeld),
    checkAge(subject, configured(multixacts), multixactAge, isHeld),
    checkMembers(subject, multixacts, multixactAge, isHeld),
  ].flatMap((finding) => finding ?? []);
}

/** The highest age from which a vacuum brought the table well down, in the samples. */
function provenAge({ samples }: Subject, { ageIn }: Counter): number {
  return samples.slice(1).reduce((most, to, at) => {
    const before = ageIn(samples[at]) ?? 0;
    return (ageIn(to) ?? before) < before / 2 ? Math.max(most, before) : most;
  }, 0);
}

function checkAge(subject: Subject, counter: Counter, tableAge: number, isHeld: boolean): Finding | undefined {
  const { name, oldest, perSecond, forcingAge } = counter;
  const usual = Math.max(forcingAge, 200_000_000, provenAge(subject, counter));
  // However high the setting, a vacuum needs a day's xids to finish in.
  const lastChance = Math.max(
    STOP_AGE / 2,
    STOP_AGE - perSecond * DAY_SECONDS,
    provenAge(subject, counter) + ROUTINE_EXCESS,
  );
  const routineAge = Math.min(FAILSAFE_AGE, usual + ROUTINE_EXCESS, lastChance);
  const worstAge = Math.max(tableAge, oldest?.age ?? 0);
  const isThisTable = tableAge >= routineAge;
  // A table's own option may be lower than the server's, which the other tables go by.
  const serverAge = Number(subject.server?.settings[counter.forcingSetting] ?? 0) + ROUTINE_EXCESS;
  if (!isThisTable && worstAge < Math.min(FAILSAFE_AGE, Math.max(routineAge, serverAge))) return undefined;
  const secondsLeft = secondsUntilStop(worstAge, perSecond);
  const isCritical =
    worstAge >= FAILSAFE_AGE || (secondsLeft ?? Number.NaN) < (worstAge >= 1e9 || isHeld ? WEEK_SECONDS : DAY_SECONDS);
  const where = isThisTable ? "" : ` in the database ${oldest?.database}`;
  const age = isThisTable ? tableAge : worstAge;
  return {
    kind: counter.kind,
    severity: isCritical ? "critical" : "warning",
    summary: `${name} age is ${amount(age)}${where}: ${describeStop(counter, secondsLeft)}.`,
    details: [
      `The limit is ${amount(STOP_AGE)}. A vacuum is forced at ${amount(forcingAge)} (${counter.forcingSetting})${age > forcingAge ? ", and none has brought the age down" : ", which leaves it too little time"}.`,
      ...(isThisTable && worstAge > 1.01 * tableAge
        ? [`The database ${oldest?.database} is older still, at ${amount(worstAge)}.`]
        : []),
      ...(isThisTable ? describeObstacles(subject, counter, isHeld) : []),
    ],
    remedies: [
      ...(isThisTable ? [freeze(subject, isCritical)] : []),
      {
        action: `Vacuum every table that is as old, in each database: vacuumdb --all ${counter.vacuumdbFlag} ${Math.min(forcingAge, Math.floor(age / 2))}`,
      },
    ],
    secondsLeft,
    isServerWide: isThisTable ? undefined : true,
  };
}

function describeStop({ refused, perSecond }: Counter, secondsLeft: number | undefined): string {
  if (secondsLeft === 0) return `the server refuses ${refused.replace(/,$/, "")}`;
  if (secondsLeft === undefined)
    return `the server will refuse ${refused} at the limit, and the samples do not show when`;
  return `at ${amount(perSecond)} a second, the server will refuse ${refused} in about ${span(secondsLeft)}`;
}

function describeObstacles({ last }: Subject, counter: Counter, isHeld: boolean): string[] {
  const ownAge = last && counter.ageIn({ ...last, toastXidAge: 0, toastMxidAge: 0 });
  const isToast = last && (counter.ageIn(last) ?? 0) > 1.1 * (ownAge ?? 0);
  const running = last?.vacuumingSeconds;
  return [
    isToast && "That is the age of its TOAST table, which a VACUUM of the table takes in.",
    isHeld && "Free the horizon first: no vacuum can freeze past it.",
    running !== undefined &&
      `A vacuum has been on the table for ${span(running)}. A forced one does not give way: let it end, or cancel it for yours to start.`,
  ].flatMap((text) => text || []);
}

const freeze = (subject: Subject, isUrgent: boolean): Remedy =>
  isUrgent
    ? vacuum(subject, "Vacuum it at once, unthrottled and without its indexes.", "INDEX_CLEANUP OFF, TRUNCATE OFF")
    : vacuum(subject, "Freeze it by hand, which is not throttled.", "FREEZE");

/** Members run out long before ids do, where many transactions share each lock. PostgreSQL 19 numbers them with 64 bits. */
function checkMembers(subject: Subject, counter: Counter, tableAge: number, isHeld: boolean): Finding | undefined {
  const size = subject.server?.membersPerMultixact;
  if (size === undefined || subject.version >= 19) return undefined;
  const age = Math.max(tableAge, counter.oldest?.age ?? 0);
  const members = Math.min(MOST_MEMBERS, age * size);
  const perSecond = counter.perSecond * size;
  const secondsLeft = perSecond > 0 ? Math.round((MOST_MEMBERS - members) / perSecond) : undefined;
  const isSoon = (secondsLeft ?? Number.NaN) < DAY_SECONDS;
  // From half of them on, the server forces vacuums ever sooner, and at three quarters it vacuums all the time.
  if (members < 0.6 * MOST_MEMBERS && !(isHeld && isSoon)) return undefined;
  if (secondsLeft !== undefined && secondsLeft >= (secondsUntilStop(age, counter.perSecond) ?? 0)) return undefined;
  const isThisTable = tableAge >= age / 2;
  const stop = describeStop({ ...counter, perSecond }, members === MOST_MEMBERS ? 0 : secondsLeft);
  return {
    kind: counter.kind,
    severity: isSoon || members >= 0.75 * MOST_MEMBERS ? "critical" : "warning",
    summary: `About ${amount(members)} of ${amount(MOST_MEMBERS)} MultiXact members are in use: ${stop}.`,
    details: [
      `That is an estimate: a MultiXact age of ${amount(age)}, at ${amount(size)} members each. The folder pg_multixact/members is full at 20 GiB.`,
      ...(isHeld ? ["Free the horizon first: no vacuum can pass it."] : []),
    ],
    remedies: [
      ...(isThisTable ? [freeze(subject, false)] : []),
      {
        action: `Freeze the oldest tables of each database: vacuumdb --all --freeze --min-mxid-age ${Math.ceil(age / 2)}`,
      },
    ],
    secondsLeft,
    isServerWide: isThisTable ? undefined : true,
  };
}
