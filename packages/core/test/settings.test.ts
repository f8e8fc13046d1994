import { Settings } from "@mvcc-lab/core";
import { expect, it } from "vitest";

const DEFINITIONS = {
  buffers: { kind: "integer", unit: "8kB", default: 16384, min: 16, max: 2 ** 30, description: "" },
  delay: { kind: "real", unit: "ms", default: 2, min: 0, max: 100, description: "" },
  durable: { kind: "boolean", default: true, scope: "session", description: "" },
};

it.each([
  ["buffers", "1GB", 131072, "1GB"],
  ["buffers", "64M", 8192, "64MB"],
  ["buffers", 100, 100, "800kB"],
  ["delay", "500us", 0.5, "500us"],
  ["delay", "0.02s", 20, "20ms"],
  ["durable", "OFF", false, "off"],
])("reads %s = %s", (name, written, value, shown) => {
  const settings = new Settings(DEFINITIONS);
  settings.set(name, written);
  expect([settings.of(DEFINITIONS)[name], settings.show(name)]).toEqual([value, shown]);
});

it.each([
  ["bufers", "1", 'did you mean "buffers"?'],
  ["buffers", "5s", "expected a size"],
  ["delay", "1s", "expected 0 to 100ms"],
  ["durable", "maybe", "expected on or off"],
])("refuses %s = %s", (name, written, message) => {
  expect(() => new Settings(DEFINITIONS).set(name, written)).toThrow(message);
});

it("keeps a session setting to its session, and shares the others", () => {
  const database = new Settings(DEFINITIONS);
  const [first, second] = [database.forSession(), database.forSession()];
  first.set("durable", false);
  first.set("delay", 9);
  expect([first.show("durable"), second.show("durable"), second.show("delay")]).toEqual(["off", "on", "9ms"]);
});
