/** One SGSN between Debian's GGSN, HLR and STP, with a capture that is cut into named steps. */
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { setTimeout as pause } from 'node:timers/promises';
import { endpoint, sendMessage } from '../../../../src/platform/network.js';
import { Phone, Rnc } from '../../../../src/simulator/index.js';
import type { IuConnection } from '../../../../src/simulator/rnc/iu-connection.js';
import { startCapture } from '../../support/capture.js';
import type { Lab } from '../../support/lab.js';
import { GATEWAY, GGSN_ADDRESS, SGSN_ADDRESS, startOsmoGgsn, startSgsn } from '../../support/nodes.js';
import { startOsmoHlr } from '../../support/osmo-hlr.js';
import { startOsmoStp } from '../../support/osmo-stp.js';
import { CS7_EXAMPLE } from '../../support/rnc.js';
import { until } from '../../support/until.js';
import { startGsupRelay } from './gsup-relay.js';
import { DEADLINE_MS, untilIdle } from './idle.js';
import { GSUP_RELAY, type Run, SNS } from './runs.js';

/** An APN that a story shuts down, so that the GGSN deletes its contexts. */
export const CLOSING_APN = 'closing';
export const DUAL_STACK_APN = 'dual';

const APNS = ` apn ${CLOSING_APN}
  gtpu-mode tun
  tun-device tun-closing
  type-support v4
  ip prefix dynamic 10.46.0.0/24
  ip ifconfig 10.46.0.1/24
  no shutdown
 apn ${DUAL_STACK_APN}
  gtpu-mode tun
  tun-device tun-dual
  type-support v4v6
  ip prefix dynamic 10.47.0.0/24
  ip dns 0 10.47.0.1
  ipv6 prefix dynamic fd00:47::/56
  ipv6 link-local fe80::47/64
  no shutdown
`;

/** No timer may repeat a message while a busy machine holds up its answer, or go off in a later story. */
const SLOW_TIMERS = ['T3314', 'T3350', 'T3360', 'T3370', 'T3395', 'X1001'];
const SIMULATOR_SLOWDOWN = 100;
const NS = `ns
 timer tns-test 3600
 timer tns-alive 60
 timer tsns-prov 60
 bind udp sns
  listen ${SNS.address} ${SNS.port}
  accept-dynamic-ip-sns
 ip-sns-default bind sns`;

function configOf({ access, hlr }: Run) {
  const admission = hlr
    ? [`gsup remote-ip ${GSUP_RELAY.address}`, `gsup remote-port ${GSUP_RELAY.port}`, 'auth-policy remote']
    : ['auth-policy closed'];
  const ciphers = hlr ? ['encryption gea 0 3', 'encryption uea 1 2'] : [];
  const last = access === '3G' ? CS7_EXAMPLE : `compression rfc1144 passive\n${NS}`;
  // Without an HLR, OsmoSGSN answers a phone's first update on 2G only when T3350 expires.
  const slow = SLOW_TIMERS.filter((timer) => timer !== 'T3350' || hlr || access === '3G');
  return [...admission, ...ciphers, ...slow.map((timer) => `timer ${timer} 300`), last];
}

/** Runs commands in the enable node, and gives the answer to the last. */
async function vty(address: string, port: number, commands: string[]) {
  const socket = connect(port, address).setEncoding('latin1');
  const waiting = ['enable', ...commands];
  let text = '';
  for await (const chunk of socket) {
    if (!/\w(\([\w-]+\))?[>#] $/.test((text += chunk))) continue;
    if (waiting.length === 0) return text;
    text = '';
    socket.write(`${waiting.shift()}\r\n`);
  }
  throw new Error(`the VTY at port ${port} closed`);
}

async function failAfterDeadline(): Promise<never> {
  await pause(DEADLINE_MS, undefined, { ref: false });
  throw new Error('it did not end');
}

export async function startNetwork(lab: Lab, run: Run) {
  const { clock } = lab.platform;
  const after = (ms: number, action: () => void) => clock.after(ms * SIMULATOR_SLOWDOWN, action);
  lab.platform = { ...lab.platform, clock: { ...clock, after } };
  // An acknowledgement that is delayed would hold up the end of every step.
  if (run.access === '3G') writeFileSync('/proc/sys/net/sctp/sack_timeout', '1');
  const [capture, ggsn, stp, hlr, relay] = await Promise.all([
    startCapture(lab),
    startOsmoGgsn(lab, APNS),
    run.access === '3G' ? startOsmoStp(lab) : undefined,
    run.hlr ? startOsmoHlr(lab) : undefined,
    run.hlr ? startGsupRelay() : undefined,
  ]);
  const host = await lab.platform.network.bindUdp(endpoint(GATEWAY, 9), () => undefined);
  const peers = [ggsn, stp, hlr?.peer].filter(Boolean);
  const idle = () => untilIdle(peers);
  let subscribers = 0;
  /** Those of the RNC, if there is one. */
  let connections = new Map<number, IuConnection>();

  /** Everything that the SGSN sends until the network is idle again belongs to the step. */
  async function step<Result>(name: string, action: () => Result) {
    await capture.label(`step ${name}`);
    try {
      const result = await Promise.race([action(), failAfterDeadline()]);
      await idle();
      return result;
    } catch (cause) {
      throw new Error(`in the step "${name}"`, { cause });
    }
  }

  /** A step after which the phone has no context. On 3G we then keep its connection for a second. */
  const lastStep = (name: string, action: () => unknown) =>
    step(name, async () => {
      await action();
      await idle();
      if (run.sgsn === 'event-sgsn') await until('the Iu connection ends', () => connections.size === 0);
    });

  /** For what only prepares a step, and was compared before. */
  const prepare = <Result>(action: () => Result) => step('', action);

  /** What is left of earlier stories on 3G must not show in the next. OsmoSGSN does not end every connection. */
  async function releaseConnections() {
    if (connections.size === 0) return;
    await prepare(() =>
      connections.forEach((connection) => connection.requestRelease().catch(() => undefined)),
    );
    connections.forEach((connection) => connection.abandon());
  }

  /** A phone whose card the HLR knows, unless it is `foreign`. `card` is where the card differs from that record. */
  async function subscribe(
    node,
    { kind = 'usim', card = {}, access = undefined, foreign = false, ...options } = {},
  ) {
    if (node instanceof Rnc) connections = node.connections;
    await releaseConnections();
    const number = `${++subscribers}`.padStart(2, '0');
    const imsi = `${foreign ? '99999' : '00101'}000000${number}00`;
    const sim = {
      kind,
      k: Buffer.alloc(16, subscribers),
      ...(kind !== 'xor' && { opc: Buffer.alloc(16, 7) }),
    };
    const msisdn = `5550${number}`;
    if (!foreign) await hlr?.provision({ imsi, sim, msisdn, access });
    // tshark cannot read a ciphered frame, so a phone offers no cipher unless its story is about that.
    const phone = new Phone(node, { imsi, sim: { ...sim, ...card }, gea: [], ...options });
    // Without an HLR, OsmoSGSN starts security mode control on 3G with a key of zeros.
    if (!hlr) phone.authentication.keys = { kc: Buffer.alloc(8), ck: Buffer.alloc(16), ik: Buffer.alloc(16) };
    await capture.label(`phone ${imsi} ${phone.imei} ${msisdn}`);
    return phone;
  }

  const sgsnVty = (...commands: string[]) => vty(SGSN_ADDRESS, 4245, commands);

  async function untilSgsnShows(command: string, pattern: RegExp) {
    while (!pattern.test(await sgsnVty(command))) await idle();
  }

  await step('start', async () => {
    const started = await startSgsn(lab, run.sgsn, configOf(run));
    peers.push(started.peer);
    await hlr?.untilClient();
    if (stp) await untilSgsnShows('show cs7 instance 0 asp', /ASP_ACTIVE/);
  });

  return {
    ...{ lab, run, step, lastStep, prepare, subscribe, sgsnVty, untilSgsnShows },
    sendAsHlr: relay?.send,
    withSlowHlr: (action: () => unknown) => relay.slowly(action, idle),
    sendFromInternet: (address: string) => sendMessage(host, Buffer.from('downlink'), endpoint(address, 9)),
    ggsnVty: (...commands: string[]) => vty(GGSN_ADDRESS, 4260, commands),
    /** Gives the capture's file. */
    async stop() {
      relay?.close();
      return (await capture.stop()).file;
    },
  };
}

export type Network = Awaited<ReturnType<typeof startNetwork>>;
