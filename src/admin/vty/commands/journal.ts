/** The journal, and the sinks that tail it. OsmoSGSN has none of these commands. */
import { IMSI_RULE, isImsi } from '../../../codec/identities.js';
import { lastEventsOf } from '../../../journal/search.js';
import { printable } from '../../../platform/text.js';
import { command } from '../command.js';

const SHOWN_EVENTS = 100;

export const JOURNAL_COMMANDS = [
  command('show cdr sinks', 'Where CDRs go, and how far each sink has come', ({ host }) => {
    const lines = Array.from(host.node.sinks(), ({ name, delivered, cursor, lag, ageMs, removed, error }) => {
      const waiting = lag > 0 ? `lag ${lag}, oldest ${Math.floor(ageMs / 1000)} s, ` : '';
      const working = lag > 0 ? 'catching up' : 'up to date';
      const state = removed
        ? 'not configured'
        : error === undefined
          ? working
          : `failing: ${printable(error)}`;
      return `Sink ${name}: ${delivered} delivered, cursor ${cursor}, ${waiting}${state}`;
    });
    return lines.length > 0 ? lines : 'No CDR sink is configured';
  }),
  command('show replica', 'How far the journal is published for the standby', ({ host }) => {
    if (host.node.replica === undefined) return 'This node is not one of a pair';
    const { role, term, lagMs, failure } = host.node.replica();
    const state = failure === undefined ? 'publishing' : `failing: ${failure}`;
    return `This node is ${role} in term ${term}: lag ${Math.floor(lagMs / 1000)} s, ${state}`;
  }),
  command('show events imsi IMSI', "A subscriber's last events", function* ({ host: { node } }, [imsi]) {
    if (!isImsi(imsi)) {
      yield `% ${IMSI_RULE}`;
      return;
    }
    const events = yield* lastEventsOf(node.journal, imsi, SHOWN_EVENTS + 1);
    if (events.length === 0) yield `No events for IMSI ${imsi}`;
    if (events.length > SHOWN_EVENTS)
      yield `The last ${SHOWN_EVENTS}; 'sgsn events --imsi ${imsi}' has them all.`;
    for (const event of events.slice(-SHOWN_EVENTS))
      yield `${event.time}  ${node.operations.describe(event)}`;
  }),
];
