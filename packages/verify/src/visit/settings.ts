import { DatabaseError, formatSetting, parseSetting, type SettingValue } from "@mvcc-lab/core";
import { settingsOf } from "@mvcc-lab/lab/toolkit";
import type { Driver, RealServer } from "../contracts/real-server.js";

type Values = Record<string, SettingValue>;

export interface AgreedSettings {
  /** All that differ from the engine's defaults. */
  readonly model: Values;
  readonly onSessions: Values;
  readonly onTables: Values;
  readonly notes: string[];
}

/**
 * The model takes the server's settings. Where the input asks for another value than the default, both get that
 * if a connection or a table can have it for itself, and otherwise the server's own stays.
 */
export function agreeOnSettings(driver: Driver, server: RealServer, asked: Readonly<Values> = {}): AgreedSettings {
  const agreed: AgreedSettings = { model: {}, onSessions: {}, onTables: {}, notes: [] };
  for (const [name, setting] of Object.entries(settingsOf(driver.engine))) {
    const text = server.settings.get(name);
    let value = setting.default;
    try {
      if (text !== undefined) value = parseSetting(name, setting, text);
    } catch (error) {
      if (!(error instanceof DatabaseError)) throw error;
      agreed.notes.push(`The model cannot take the server's ${name} = ${text}, and keeps its default.`);
    }
    const wanted = Object.hasOwn(asked, name) ? parseSetting(name, setting, asked[name]) : setting.default;
    if (wanted !== setting.default && wanted !== value) {
      const isForSessions = text !== undefined && driver.sessionSetting.test(name);
      const reach = isForSessions ? agreed.onSessions : driver.tableSetting?.test(name) ? agreed.onTables : undefined;
      if (reach) {
        value = wanted;
        reach[name] = wanted;
      } else {
        const [ours, theirs] = [wanted, value].map((each) => formatSetting(setting, each));
        agreed.notes.push(`${name} = ${ours} would be a server-wide change, so both ran with ${theirs}.`);
      }
    }
    if (value !== setting.default) agreed.model[name] = formatSetting(setting, value);
  }
  return agreed;
}
