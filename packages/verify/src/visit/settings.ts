import {
  DatabaseError,
  formatSetting,
  nearestVersion,
  parseSetting,
  SERVER_VERSION,
  type SettingDefinitions,
  type SettingValue,
  settingsIn,
} from "@mvcc-lab/core";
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

/** The defaults are those of the version that the input itself chooses. */
function changedFromDefaults(declared: SettingDefinitions, asked: Readonly<Values>): Values {
  const changes = Object.entries(settingsIn(declared, asked[SERVER_VERSION])).flatMap(([name, setting]) => {
    const value = Object.hasOwn(asked, name) ? parseSetting(name, setting, asked[name]) : setting.default;
    return value === setting.default ? [] : [[name, value]];
  });
  return Object.fromEntries(changes);
}

/** The server's own, whichever the input asks for. */
function agreeOnVersion(
  declared: SettingDefinitions,
  server: RealServer,
  asked: Values,
  agreed: AgreedSettings,
): number {
  const real = Math.floor(Number(server.settings.get("server_version_num")) / 10_000);
  const version = nearestVersion(declared, real);
  if (version !== real) agreed.notes.push(`The model is of version ${version}, the nearest that it has.`);
  if ((asked[SERVER_VERSION] ?? version) !== version) {
    agreed.notes.push(
      `${SERVER_VERSION} = ${asked[SERVER_VERSION]} is not this server's, so the model ran as ${version}.`,
    );
  }
  if (version !== declared[SERVER_VERSION].default) agreed.model[SERVER_VERSION] = String(version);
  return version;
}

/**
 * The model takes the server's settings. Where the input asks for another value than the default, both get that
 * if a connection or a table can have it for itself, and otherwise the server's own stays.
 */
export function agreeOnSettings(driver: Driver, server: RealServer, asked: Readonly<Values> = {}): AgreedSettings {
  const agreed: AgreedSettings = { model: {}, onSessions: {}, onTables: {}, notes: [] };
  const declared = settingsOf(driver.engine);
  const changes = changedFromDefaults(declared, asked);
  const version = SERVER_VERSION in declared ? agreeOnVersion(declared, server, changes, agreed) : undefined;
  const { [SERVER_VERSION]: _chooser, ...available } = settingsIn(declared, version);
  for (const name of Object.keys(changes).filter((each) => each !== SERVER_VERSION && !(each in available))) {
    agreed.notes.push(`${server.product} has no ${name}, so both ran without it.`);
  }
  for (const [name, setting] of Object.entries(available)) {
    const text = server.settings.get(name);
    let value = setting.default;
    try {
      if (text !== undefined) value = parseSetting(name, setting, text);
    } catch (error) {
      if (!(error instanceof DatabaseError)) throw error;
      agreed.notes.push(`The model cannot take the server's ${name} = ${text}, and keeps its default.`);
    }
    const wanted = changes[name] ?? value;
    if ("min" in setting && Number(wanted) < setting.min) {
      agreed.notes.push(`${server.product} cannot take so small a ${name}, so both ran with its own.`);
    } else if (wanted !== value) {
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
