import type { Bus } from '../../events/bus.js';
import type { Fact, SgsnEvent } from '../../events/event.js';
import { eventsOf } from '../../events/event-batch.js';
import type { Level, Log } from '../../platform/log.js';
import { describeEvent } from './describe-event.js';

/** Every other event is logged at `info`. */
const LEVEL: Partial<Record<Fact['type'], Level>> = {
  'gmm.attach-rejected': 'notice',
  'gmm.authentication-failed': 'notice',
  'sm.activation-rejected': 'notice',
  'gtp.create-failed': 'notice',
  'gtp.move-failed': 'notice',
  'gmm.rau-rejected': 'notice',
  'gtp.sgsn-context-unacknowledged': 'notice',
  'gtp.context-lost': 'notice',
  'charging.usage-reported': 'debug',
  'charging.interval-elapsed': 'debug',
  'charging.record-cut': 'debug',
};

/** Gives each event a log line, with the subscriber's IMSI. */
export function logEvents(bus: Bus, log: Log): void {
  const [mm, gprs] = [log.category('mm'), log.category('gprs')];
  const write = (event: SgsnEvent): void => {
    if (!('mmId' in event) || 'context' in event) return;
    const logger = 'pdpId' in event ? gprs : mm;
    logger[LEVEL[event.type] ?? 'info']?.(`IMSI ${event.imsi ?? 'unknown'}: ${describeEvent(event)}`);
  };
  bus.on('event', (event) => (mm.notice ?? gprs.notice) && write(event));
  bus.on('usage', (batch) => gprs.debug && eventsOf(batch).forEach(write));
}
