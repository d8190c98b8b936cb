/** Types the cases into one SGSN, while a phone is online, and keeps the answers. */
import { Phone } from '../../../src/simulator/index.js';
import { vtyClient } from '../../admin/support.js';
import { SGSN } from '../support/command.js';
import { Lab } from '../support/lab.js';
import {
  APN,
  GATEWAY,
  GB,
  GGSN_ADDRESS,
  isBound,
  SGSN_ADDRESS,
  startBss,
  startOsmoGgsn,
} from '../support/nodes.js';
import { HLR_LINES, startOsmoHlr } from '../support/osmo-hlr.js';
import { withOwnDevLog } from '../support/syslog.js';
import { until } from '../support/until.js';
import * as cases from './vty-cases.js';

const VTY_PORT = 4245;
const DEADLINE_MS = 30_000;
const SIM = { k: Buffer.alloc(16, 1), opc: Buffer.alloc(16, 2) };

/** The long timers keep every answer the same however slow the run is. Nothing answers at 127.0.0.9. */
const configOf = (withHlr: boolean) => `log stderr
 logging filter all 1
 logging color 0
 logging level set-all info
ns
 timer tns-reset 3000
 timer tns-test 3000
 timer tns-alive 3000
 bind udp local
  listen ${GB.address} ${GB.port}
  accept-ipaccess
 nse 3
  nsvc ipa local 127.0.0.9 23103 nsvci 3
 nse 4
  nsvc udp local 127.0.0.9 23104
cs7 instance 0
 point-code 0.23.4
 asp stp 2905 0 m3ua
  local-ip 127.0.0.1
  remote-ip 127.0.0.9
  sctp-role client
 as sgsn m3ua
  asp stp
  routing-key 0 0.23.4
 sccp-address rnc
  routing-indicator PC
  point-code 0.23.1
  subsystem-number 142
sgsn
 gtp local-ip ${SGSN_ADDRESS}
 gtp state-dir .
 ggsn 0 remote-ip ${GGSN_ADDRESS}
 ggsn 0 gtp-version 1
 apn * ggsn 0
 timer T3314 3000
${(withHlr ? HLR_LINES : ['auth-policy accept-all']).map((line) => ` ${line}\n`).join('')}`;

export interface Exchange {
  /** As the reference names it: `view`, `enable`, `config-sgsn`. */
  node: string;
  line: string;
  answer: string[];
  /** The node that the command leads to. */
  next: string;
}

function nodeOf(prompt: string) {
  return /\((.*)\)/.exec(prompt)?.[1] ?? (prompt.endsWith('# ') ? 'enable' : 'view');
}

/** Some answers end with no line break, so the prompt may follow them on their line. */
const PROMPT = /(OsmoSGSN|Other|1st)(\([\w-]+\))?[>#] $/;

type Program = 'event-sgsn' | 'osmo-sgsn';

/** Each run has a lab of its own, so that it finds no journal and no HLR database. */
export async function typeCases(name: Program, withHlr: boolean) {
  const lab = new Lab();
  let exchanges: Exchange[] | undefined;
  try {
    return (exchanges = await typeInLab(lab, name, withHlr));
  } finally {
    await lab.close(exchanges === undefined);
  }
}

async function typeInLab(lab: Lab, name: Program, withHlr: boolean) {
  const [, hlr] = await Promise.all([
    startOsmoGgsn(lab),
    withHlr && startOsmoHlr(lab, [{ imsi: cases.IMSI, sim: SIM, msisdn: '5550001' }]),
  ]);
  const command = withOwnDevLog(lab, [...(name === 'event-sgsn' ? SGSN : [name]), '-c', 'sgsn.cfg']);
  const peer = lab.start(name, command, { 'sgsn.cfg': configOf(withHlr) });
  await peer.until('its VTY listens', () => isBound('tcp', SGSN_ADDRESS, VTY_PORT));
  // Either SGSN greets only once it serves everything else.
  let vty = await vtyClient(VTY_PORT);
  if (hlr) await hlr.untilClient();
  const phone = new Phone(await startBss(lab), { imsi: cases.IMSI, imei: '001001000000010', sim: SIM });
  const exchanges: Exchange[] = [];
  let node = 'view';

  async function ask(line: string) {
    const reply = await vty.type(`${line}\n`, PROMPT).catch((error) => {
      throw new Error(`${name} did not answer '${line}': ${error.message}`);
    });
    node = nodeOf(PROMPT.exec(reply)[0]);
    const answer = Buffer.from(reply, 'latin1').toString().replace(PROMPT, '').split(/\r*\n/).slice(1);
    return answer.at(-1) === '' ? answer.slice(0, -1) : answer;
  }
  async function record(...lines: string[]) {
    for (const line of lines) exchanges.push({ node, line, answer: await ask(line), next: node });
  }
  /** Asks again and again, unrecorded, until what happens in the background is over. */
  async function untilAnswer(line: string, isSettled: (answer: string) => boolean) {
    const deadline = performance.now() + DEADLINE_MS;
    while (!isSettled((await ask(line)).join('\n'))) {
      if (performance.now() > deadline) throw new Error(`the answer of ${name} to '${line}' does not settle`);
    }
  }

  await phone.attach();
  await untilAnswer('show mm-context all', (answer) => answer.includes('Registered.NORMAL'));
  // OsmoSGSN accepts the attach before the HLR has answered.
  if (withHlr)
    await untilAnswer(
      'show subscriber cache',
      (answer) => /Authorized: 1[^]*PDP info/.test(answer) && !answer.includes('PENDING'),
    );
  const session = await phone.activate({ apn: APN });
  await session.ping(GATEWAY, 84);
  await untilAnswer('show pdp-context all', (answer) => /Bytes +\(Out\): +84/.test(answer));

  vty.socket.destroy();
  vty = await vtyClient(VTY_PORT);
  await untilAnswer('who', (answer) => !answer.includes('\n'));
  await record('show pid', 'show history');
  const shows = [...cases.SHOW_SUBSCRIBERS, ...cases.SHOW_LINKS];
  await record(...shows, ...cases.SHOW_CS7, ...cases.GENERAL, ...cases.VIEW_ONLY);
  await record('enable', ...shows, ...cases.ENABLED);
  // OsmoSGSN's `reset sgsn state` would keep the PDP context for ever.
  await phone.deactivate(session);
  await untilAnswer('show pdp-context all', (answer) => answer === '');
  await record(...cases.DISRUPTIVE, ...cases.SHOW_SUBSCRIBERS);
  for (const lines of cases.CONFIGURATION) {
    if (node !== 'enable') await ask('end');
    await record('configure terminal', ...lines);
  }
  vty = await vtyClient(VTY_PORT);
  await ask('enable');
  vty.socket.write('shutdown\n');
  await until(`${name} to shut down`, () => peer.outcome !== undefined);
  exchanges.push({ node, line: 'shutdown', answer: [`exit code ${peer.outcome}`], next: node });
  return exchanges;
}
