/** The HLR client against the simulated HLR, with a core that only takes notes. */
import { HlrClient } from '../../src/hlr/hlr-client.js';
import { Counters } from '../../src/platform/counters.js';
import { Log } from '../../src/platform/log.js';
import { Hlr } from '../../src/simulator/hlr/hlr.js';
import { hex } from '../support/bytes.js';
import { World } from '../support/world.js';

export const IMSI = '001010000000001';
export const UNKNOWN_IMSI = '001019999999999';
export const IMSI_IE = '01 08 00010100000000f1';
/** TS 35.208 §4.3.1, test set 1. */
export const KEY = {
  k: hex('465b5ce8b199b49faa5f0a2ee238a6bc'),
  opc: hex('cd63cb71954a9f4e48a5994e37a02baf'),
};
export const USIM = { kind: 'usim', ...KEY } as const;

/** Knows only `IMSI`. */
export function notingUser(calls) {
  const names = ['onAuthInfo', 'onLocationUpdated', 'onInsertData', 'onDeleteData', 'onCancelLocation'];
  return Object.fromEntries(
    names.map((name) => [name, (imsi, value) => (calls.push([name, imsi, value]), imsi === IMSI)]),
  );
}

export async function startBench(changes = {}, options = {}) {
  const world = new World();
  const hlr = await Hlr.start(world, { port: 4222, ...options });
  const [calls, logged, counters, log] = [[], [], new Counters(), new Log()];
  log.add({ wants: () => true, write: (_category, level, message) => logged.push({ level, message }) });
  const settings = { remoteIp: '127.0.0.1', remotePort: 4222, oapId: 0, ...changes };
  const client = new HlrClient({ ...world, log, counters }, settings, notingUser(calls));
  client.applySettings();
  await world.advance(50);
  const arrived = (protocol) => hlr.inbox.all.filter((item) => item.protocol === protocol);
  return {
    world,
    hlr,
    client,
    settings,
    logged,
    arrived,
    counts: counters.find('gsup', 0).counts,
    /** The lines that the default log level shows. */
    shown: () =>
      logged.filter(({ level }) => !['debug', 'info'].includes(level)).map(({ message }) => message),
    /** Sends octets from the HLR. */
    inject: (text, protocol = 'gsup') => [...hlr.clients].at(-1).send(protocol, hex(text)),
    /** Lets the link go quiet, and takes what the core heard and the GSUP that the HLR got since the last time. */
    async settle() {
      await world.advance(50);
      const sent = arrived('gsup').map(({ bytes }) => bytes);
      hlr.inbox.clear();
      return { calls: calls.splice(0), sent };
    },
  };
}
