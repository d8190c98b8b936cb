import type { SgsnConfig } from '../../config/index.js';
import { Sinks } from '../../delivery/sinks.js';
import { spoolSurroundings } from '../../delivery/spool.js';
import { UserError } from '../../platform/user-error.js';
import { sinkSettings } from '../sink-settings.js';
import type { SinkParts } from './delivery.js';

/** The sinks that a config names, as the daemon makes them. */
export function openConfiguredSinks(config: SgsnConfig, parts: SinkParts): Sinks {
  const { env, journal, consumers, recorder, trap } = parts;
  // The spool closes a file by the age of its first record, so it goes by the log's time.
  const spool = { ...spoolSurroundings(env, journal, recorder, undefined), now: () => journal.logTime };
  const sinks = new Sinks(env, () => sinkSettings(config), consumers, trap, spool);
  sinks.apply();
  if (consumers.byName.size === 0)
    throw new UserError("the config names no sink; add one under 'sgsn', such as 'cdr trap'");
  return sinks;
}
