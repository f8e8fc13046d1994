/** A file's time column. It is read as a whole, since one cell cannot tell days from seconds, or a day from a month. */
import { InputError, type Place } from "@mvcc-lab/lab/toolkit";
import { readMoment } from "./moments.js";

export interface TimeCell {
  readonly text: string;
  readonly place: Place;
}

type Note = (text: string) => void;

const DAY_SECONDS = 86_400;
/** A spreadsheet's day numbers from 1982 to 2091, and that of 1970-01-01. */
const SERIAL_DAYS = { first: 30_000, last: 70_000, epoch: 25_569 };
/** Epoch seconds have been above the first since 1973. A number above the second is in ms, us or ns. */
const EPOCH_SECONDS = { least: 1e8, most: 1e11 };
const NUMBER = /^\d+([.,]\d+)?$/;
const GROUPED = /^\d{1,3}([,.'_\s])\d{3}(\1\d{3})+(?=$|[.,]\d+$)/;
const SCIENTIFIC = /^\d[.,](\d+)e\+?(\d+)$/i;
const COMPACT = /^(20\d\d)(0\d|1[0-2])([0-3]\d)(?:T?([0-2]\d)([0-5]\d)([0-5]\d)?(Z)?)?$/;
const REMEDY = "write the times as epoch seconds, or like 2026-01-31 23:59:00+00";

const refuse = ({ text, place }: TimeCell, cause: string) =>
  new InputError(`the time "${text}" ${cause}: ${REMEDY}`, place);

/** In seconds, of which only the differences count. */
export function readTimes(cells: readonly TimeCell[], note: Note): number[] {
  const numbers = cells.map(readNumber);
  if (numbers.every((number) => number !== undefined)) return fromNumbers(numbers, cells, note);
  const [dayFirst, monthFirst] = [true, false].map((order) => readDates(cells, numbers, order));
  const unread = [dayFirst, monthFirst].map((times) => times.findIndex(Number.isNaN));
  if (unread.every((at) => at >= 0)) throw refuse(cells[Math.max(...unread)], "is no date and time that can be read");
  if (unread.some((at) => at >= 0)) return unread[0] < 0 ? dayFirst : monthFirst;
  const shifts = dayFirst.map((time, at) => Math.round(time - monthFirst[at]));
  if (shifts.every((shift) => shift === shifts[0])) return dayFirst;
  throw refuse(cells[shifts.findIndex((shift) => shift !== 0)], "may have its day or its month first");
}

function readNumber(cell: TimeCell): number | undefined {
  const { text } = cell;
  const [, decimals, exponent] = SCIENTIFIC.exec(text) ?? [];
  if (decimals !== undefined && decimals.length < Math.min(Number(exponent), 9)) throw refuse(cell, "has lost digits");
  const plain = text.replace(GROUPED, (digits) => digits.replace(/\D/g, ""));
  const isNumber = decimals !== undefined || (NUMBER.test(plain) && !COMPACT.test(text));
  const number = Number(plain.replace(",", "."));
  return isNumber && Number.isFinite(number) ? number : undefined;
}

function toSeconds(epoch: number): number {
  return epoch > EPOCH_SECONDS.most ? toSeconds(epoch / 1000) : epoch;
}

function fromNumbers(numbers: readonly number[], cells: readonly TimeCell[], note: Note): number[] {
  const sorted = [...new Set(numbers)].sort((a, b) => a - b);
  const [first, last] = [sorted[0], sorted[sorted.length - 1]];
  if (first >= EPOCH_SECONDS.least) return numbers.map(toSeconds);
  if (last >= EPOCH_SECONDS.least) throw refuse(cells[numbers.indexOf(first)], "is not in the form of the others");
  const steps = sorted.slice(1).map((number, at) => number - sorted[at]);
  const usualStep = steps.sort((a, b) => a - b)[Math.floor(steps.length / 2)];
  if (first < SERIAL_DAYS.first || last > SERIAL_DAYS.last) {
    note("The times are plain numbers, and are read as seconds.");
    return [...numbers];
  }
  if (usualStep >= 1) throw refuse(cells[0], "may count a spreadsheet's days, or seconds");
  note("The times are read as a spreadsheet's day numbers.");
  return numbers.map((days) => Math.round((days - SERIAL_DAYS.epoch) * DAY_SECONDS * 1000) / 1000);
}

/** NaN for a cell that cannot be read in this order. */
function readDates(cells: readonly TimeCell[], numbers: readonly (number | undefined)[], dayFirst: boolean): number[] {
  let zone: string | undefined;
  return cells.map((cell, at) => {
    const number = numbers[at];
    if (number !== undefined) return number >= EPOCH_SECONDS.least ? toSeconds(number) : Number.NaN;
    const spread = cell.text.replace(COMPACT, (_, year, month, day, hour = "00", minute = "00", second = "00") => {
      return `${year}-${month}-${day} ${hour}:${minute}:${second}`;
    });
    const moment = readMoment(spread, dayFirst);
    if (!moment) return Number.NaN;
    zone ??= moment.unknownZone;
    if (moment.unknownZone !== zone)
      throw refuse(cell, `is not in ${zone} as those before it, and a zone's name gives no offset`);
    return moment.seconds;
  });
}
