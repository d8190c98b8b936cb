/** The stories on 2G. */
import { BssgpCause } from '../../../../src/codec/bssgp/index.js';
import { LlcXidType, Sapi } from '../../../../src/codec/llc/index.js';
import { NsCause } from '../../../../src/codec/ns/index.js';
import { endpoint } from '../../../../src/platform/network.js';
import { Bss } from '../../../../src/simulator/index.js';
import { hex } from '../../../support/bytes.js';
import { APN, BSS_ADDRESS, CELLS, startBss } from '../../support/nodes.js';
import type { Network } from './network.js';
import { SNS } from './runs.js';
import { attempt, online, playCommonStories } from './stories.js';

const UNKNOWN_TLLI = 0xc0000bad;
const UNKNOWN_BVCI = 99;

async function links({ lab, step }: Network, bss: Bss) {
  const bvci = bss.bvciOf(CELLS[2]);
  const cause = BssgpCause.omIntervention;
  await step('BVC block', () => bss.send({ type: 'bvc-block', bvci, cause }));
  await step('BVC unblock', () => bss.send({ type: 'bvc-unblock', bvci }));
  await step('block of unknown BVC', () => bss.send({ type: 'bvc-block', bvci: UNKNOWN_BVCI, cause }));
  await step('data on unknown BVC', () =>
    bss.send({ type: 'ra-capability-update', tlli: UNKNOWN_TLLI, tag: 1 }, UNKNOWN_BVCI),
  );
  await step('NS block', () =>
    bss.ns.send({ type: 'block', cause: NsCause.omIntervention, nsvci: bss.ns.nsvci }),
  );
  await step('NS unblock', () => bss.ns.unblock());
  await step('NS test', () => bss.ns.alive());

  const local = endpoint(BSS_ADDRESS, 23003);
  const cells = [{ ...CELLS[0], lac: 25 }];
  await step('IP-SNS set-up', () =>
    Bss.start(lab.platform, { sgsn: SNS, local, nsei: 102, dialect: 'sns', cells }),
  );
}

async function radio(network: Network, bss: Bss) {
  const { step } = network;
  const { phone, session } = await online(network, bss);
  const { llc } = phone.link;
  const { tlli, cell: rai } = phone;
  await step('XID', () => llc.xid(Sapi.ll3, [{ type: LlcXidType.n201U, value: hex('0320') }]));
  await step('SNDCP XID', () =>
    attempt(llc.xid(Sapi.ll3, [{ type: LlcXidType.layer3, value: hex('000100 0207 80 00 04 12 0020 0f') }])),
  );
  await step('SABM', () => llc.send({ type: 'sabm', sapi: Sapi.ll5, cr: false, pf: true, info: hex('') }));
  await step('MS flow control', () =>
    bss.send({ type: 'flow-control-ms', tlli, tag: 7, bucketSize: 1e6, leakRate: 1e6 }, bss.bvciOf(rai)),
  );

  await step('suspend', () => bss.send({ type: 'suspend', tlli, rai }));
  await step('downlink while suspended', () => network.sendFromInternet(session.address));
  await step('resume', () => bss.send({ type: 'resume', tlli, rai, reference: 0 }));
  await step('suspend of unknown phone', () => bss.send({ type: 'suspend', tlli: UNKNOWN_TLLI, rai }));
  await step('resume of unknown phone', () =>
    bss.send({ type: 'resume', tlli: UNKNOWN_TLLI, rai, reference: 0 }),
  );

  await step('cell update', () => phone.moveTo(CELLS[1]));
  await step('downlink', () => network.sendFromInternet(session.address));
}

async function paging(network: Network, bss: Bss) {
  const { step, prepare, sgsnVty } = network;
  const setReadyTimer = (seconds: number) => sgsnVty('configure terminal', 'sgsn', `timer T3314 ${seconds}`);
  await setReadyTimer(1);
  const { phone, session } = await online(network, bss);
  const standby = () =>
    prepare(() => network.untilSgsnShows(`show mm-context imsi ${phone.imsi}`, /standby/i));
  await standby();
  await step('downlink in STANDBY', () => network.sendFromInternet(session.address));
  await standby();
  await step('paging by operator', () => sgsnVty(`page imsi ${phone.imsi}`));
  await setReadyTimer(300);
}

export async function playGb(network: Network) {
  const { step, subscribe } = network;
  const bss = await step('link set-up', () => startBss(network.lab));
  await playCommonStories(network, bss, CELLS[2]);
  await radio(network, bss);
  await paging(network, bss);

  const unattached = await subscribe(bss);
  await step('activation without attach', () => attempt(unattached.activate({ apn: APN })));
  unattached.close();

  if (network.run.hlr) {
    const ciphered = await subscribe(bss, { gea: [3] });
    await step('ciphered attach', () => ciphered.attach());
  }
  await links(network, bss);
}
