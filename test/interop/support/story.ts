/** One phone's day, which gives all nine CDR events. */
import { expect } from 'chai';
import { Phone } from '../../../src/simulator/index.js';
import { hex } from '../../support/bytes.js';
import { ctrlClient } from '../../support/ctrl-client.js';
import { startCapture } from './capture.js';
import type { Lab } from './lab.js';
import { APN, CELLS, CTRL_PORT, GATEWAY, startBss, startOsmoGgsn, startSgsn } from './nodes.js';

const IMSI = '001010000000001';
const IMEI = '001001000000010';
const [IPA_PING, IPA_PONG] = [hex('0001 fe 00'), hex('0001 fe 01')];
/** The protocol and extension octets of CTRL in IPA. */
const CTRL = 0xee00;

/** Once the SGSN serves the connection, gives the list to which the text of each CTRL message is added. */
async function listenToCtrl() {
  const { socket, frame } = await ctrlClient(CTRL_PORT);
  socket.unref().write(IPA_PING);
  expect(await frame()).to.deep.equal(IPA_PONG);
  const messages: string[] = [];
  const listen = async () => {
    for (;;) {
      const bytes = await frame();
      messages.push(bytes.readUInt16BE(2) === CTRL ? bytes.toString('utf8', 4) : bytes.toString('hex'));
    }
  };
  listen().catch((error) => messages.push(error.message));
  return messages;
}

/** Plays it through osmo-ggsn, stops every process, and gives what was seen. */
export async function playStory(lab: Lab, name: 'event-sgsn' | 'osmo-sgsn') {
  const capture = await startCapture(lab);
  await startOsmoGgsn(lab);
  const sgsn = await startSgsn(lab, name, ['cdr interval 3', 'cdr trap']);
  const traps = await listenToCtrl();
  const bss = await startBss(lab);
  const phone = new Phone(bss, { imsi: IMSI, imei: IMEI });

  await phone.attach();
  await sgsn.untilCdr('attach');
  await phone.updateRoutingArea();
  await sgsn.untilCdr('update');

  const refusal = await phone.activate({ apn: 'unknown' }).catch((error) => error);
  await sgsn.untilCdr('pdp-free');

  const first = await phone.activate({ apn: APN });
  await first.ping(GATEWAY, 84);
  await first.ping(GATEWAY, 1400);
  await sgsn.untilCdr('pdp-periodic');
  await phone.moveTo(CELLS[1]);
  await first.ping(GATEWAY, 84);
  await phone.deactivate(first);
  await sgsn.untilCdr('pdp-free', 2);

  const second = await phone.activate({ apn: APN });
  await second.ping(GATEWAY, 1400);
  await phone.detach();
  await sgsn.untilCdr('pdp-free', 3);

  await sgsn.peer.until('a TRAP for each CDR', () => traps.length >= sgsn.cdrs().length);
  const exit = await sgsn.peer.stop();
  const dissection = await capture.stop();
  await lab.stop();
  return { sgsn, exit, bss, phone, refusal, sessions: [first, second], traps, dissection };
}
