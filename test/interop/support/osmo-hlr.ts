/** Debian's osmo-hlr, on loopback, provisioned on its VTY. */
import { connect } from 'node:net';
import { endpoint } from '../../../src/platform/network.js';
import type { Lab } from './lab.js';
import { isBound } from './nodes.js';

const HLR_ADDRESS = '127.0.0.4';
export const GSUP = endpoint(HLR_ADDRESS, 4222);
const VTY_PORT = 4258;
const PROMPT = /OsmoHLR[>#] $/;

/** For `startSgsn`: they make either SGSN ask this HLR. */
export const HLR_LINES = [
  `gsup remote-ip ${GSUP.address}`,
  `gsup remote-port ${GSUP.port}`,
  'auth-policy remote',
];

const CONFIG = `log stderr
 logging filter all 1
 logging color 0
 logging level set-all info
line vty
 no login
 bind ${HLR_ADDRESS}
ctrl
 bind ${HLR_ADDRESS}
hlr
 gsup
  bind ip ${HLR_ADDRESS}
`;

interface Subscriber {
  imsi: string;
  /** As the simulated phone takes it. Without OPc it is a 2G key for the XOR algorithm. */
  sim: { k: Buffer; opc?: Buffer };
  msisdn?: string;
  access?: 'none' | 'cs' | 'ps' | 'cs+ps';
}

/** Runs commands in the enable node, and gives the answer to each. */
async function vty(...commands: string[]) {
  const socket = connect(VTY_PORT, HLR_ADDRESS).setEncoding('latin1');
  socket.setTimeout(30_000, () => socket.destroy(new Error('the VTY of osmo-hlr is silent')));
  const waiting = ['enable', ...commands];
  const answers: string[] = [];
  let text = '';
  for await (const chunk of socket) {
    if (!PROMPT.test((text += chunk))) continue;
    answers.push(text.split('\r\n').slice(1, -1).join('\n'));
    text = '';
    // The first two answers are the greeting and that to `enable`.
    if (waiting.length === 0) return answers.slice(2);
    socket.write(`${waiting.shift()}\n`);
  }
  throw new Error('osmo-hlr closed its VTY');
}

async function provision({ imsi, sim: { k, opc }, msisdn, access }: Subscriber) {
  const key = k.toString('hex');
  const updates = [
    opc ? `aud3g milenage k ${key} opc ${opc.toString('hex')}` : `aud2g xor ki ${key}`,
    ...(msisdn ? [`msisdn ${msisdn}`] : []),
    ...(access ? [`network-access-mode ${access}`] : []),
  ];
  const answers = await vty(
    `subscriber imsi ${imsi} create`,
    ...updates.map((update) => `subscriber imsi ${imsi} update ${update}`),
  );
  const refusal = answers.find((answer) => /^% (?!Created|Updated)/m.test(answer));
  if (refusal) throw new Error(`osmo-hlr refused ${imsi}: ${refusal}`);
}

/** Its database stays in the lab's folder, so a second start finds the subscribers of the first. */
export async function startOsmoHlr(lab: Lab, subscribers: Subscriber[] = []) {
  const peer = lab.start('osmo-hlr', ['osmo-hlr', '-c', 'hlr.cfg', '-l', 'hlr.db'], { 'hlr.cfg': CONFIG });
  await peer.until('it listens', () =>
    [VTY_PORT, GSUP.port].every((port) => isBound('tcp', HLR_ADDRESS, port)),
  );
  for (const subscriber of subscribers) await provision(subscriber);

  /** Waits until an SGSN has connected and given its name. */
  const untilClient = () => peer.until('an SGSN connects', () => peer.log.includes('Adding GSUP route'));
  return { peer, vty, provision, untilClient };
}
