/**
 * The stories that 2G and 3G share. A step waits for an outcome only if both SGSNs must reach it, and
 * otherwise just starts its procedure: the outcome is what is compared.
 */
import { Sapi } from '../../../../src/codec/llc/index.js';
import type { Phone } from '../../../../src/simulator/index.js';
import { hex } from '../../../support/bytes.js';
import { APN, GATEWAY } from '../../support/nodes.js';
import { CLOSING_APN, DUAL_STACK_APN, type Network } from './network.js';

/** Asks for the address of a DNS server (TS 24.008 §10.5.6.3). */
const PCO = hex('80 000d00');
/** Release 99: background class, 64 kbit/s up and 128 kbit/s down. */
const QOS = hex('23 92 1f 93 96 40 48 74 fb 00 00');

/** Starts a procedure that may be refused, or not be answered at all. */
export function attempt(procedure: Promise<unknown>) {
  procedure.catch(() => undefined);
}

/**
 * Gives a phone on 3G a new connection, whether or not the SGSN has released the last. Without an HLR, OsmoSGSN
 * never answers the Service Request, but serves the connection all the same.
 */
async function reconnect({ prepare }: Network, phone: Phone) {
  if (phone.rat !== 'iu') return;
  await prepare(() => phone.goIdle());
  await prepare(() => attempt(phone.requestService()));
}

/** A new subscriber that can send at once. */
export async function attached(network: Network, node) {
  const phone = await network.subscribe(node);
  await network.prepare(() => phone.attach());
  await reconnect(network, phone);
  return phone;
}

/** A new subscriber with one context. */
export async function online(network: Network, node, apn = APN) {
  const phone = await attached(network, node);
  return { phone, session: await network.prepare(() => phone.activate({ apn })) };
}

/** A step after which the phone vanishes, so that it repeats nothing in a later one. */
async function once(
  step: Network['lastStep'],
  name: string,
  phone: Phone,
  action: (phone: Phone) => Promise<unknown>,
) {
  await step(name, () => attempt(action(phone)));
  phone.close();
}

async function attaches(network: Network, node) {
  const { step, lastStep, subscribe } = network;
  const phone = await subscribe(node);
  await step('attach by IMSI', () => phone.attach());
  await network.prepare(() => phone.goIdle());
  await step('attach by P-TMSI', () => phone.attach());
  await reconnect(network, phone);
  await lastStep('detach', () => phone.detach());

  const registration = { ptmsi: 0xc0123456, rai: { ...node.cells[0], lac: 99 } };
  const visitor = await subscribe(node, { registration });
  await step('attach by unknown P-TMSI', () => visitor.attach());
  await reconnect(network, visitor);
  await lastStep('power-off', () => visitor.detach({ powerOff: true }));

  await once(step, 'combined attach', await subscribe(node), (it) => it.attach({ attachType: 'combined' }));
  await once(lastStep, 'refused attach', await subscribe(node, { foreign: true }), (it) => it.attach());

  const unknown = async () => subscribe(node, { registration: { ...registration, ptmsi: 0xc0654321 } });
  await once(lastStep, 'update of unknown phone', await unknown(), (it) => it.updateRoutingArea());
  await once(lastStep, 'detach of unknown phone', await unknown(), (it) => it.detach());
}

async function authentications({ step, lastStep, subscribe, withSlowHlr }: Network, node) {
  const attach = (phone: Phone) => phone.attach();
  await once(step, 'attach with 2G SIM', await subscribe(node, { kind: 'xor' }), attach);
  await once(step, 'resynchronisation', await subscribe(node, { card: { sqn: 1 << 20 } }), attach);
  const impostor = await subscribe(node);
  impostor.authentication.wrongRes = true;
  await once(lastStep, 'wrong RES', impostor, attach);
  await once(lastStep, 'MAC failure', await subscribe(node, { card: { k: Buffer.alloc(16, 0xee) } }), attach);
  const barred = await subscribe(node, { access: 'cs' });
  await lastStep('barred subscriber', () => withSlowHlr(() => attempt(barred.attach())));
  barred.close();
}

async function sessions(network: Network, node) {
  const { step } = network;
  const phone = await attached(network, node);
  const session = await step('activation', () => phone.activate({ apn: APN }));
  await step('data', async () => {
    await session.ping(GATEWAY, 84);
    await session.ping(GATEWAY, 1400);
  });
  await step('deactivation', () => phone.deactivate(session));
  await step('repeated deactivation', () =>
    phone.send({ type: 'deactivate-pdp-request', ti: session.ti, tiFlag: false, cause: 36 }),
  );
  phone.close();

  const activate = async (name: string, options) => {
    const other = await attached(network, node);
    await once(step, name, other, () => other.activate(options));
  };
  await activate('refused activation', { apn: 'unknown' });
  await activate('activation without APN', {});
  await activate('activation with QoS and PCO', { apn: DUAL_STACK_APN, qos: QOS, pco: PCO });
  await activate('dual-stack activation', { apn: DUAL_STACK_APN, pdpType: 'ipv4v6' });

  await online(network, node, CLOSING_APN);
  await step('deactivation by GGSN', () =>
    network.ggsnVty('configure terminal', 'ggsn ggsn0', `apn ${CLOSING_APN}`, 'shutdown'),
  );

  const leaving = await online(network, node);
  await network.lastStep('detach with context', () => leaving.phone.detach());
}

async function cancellations(network: Network, node) {
  const cancel = (imsi: string, cancelType: string) =>
    network.sendAsHlr({ type: 'cancel-location-request', imsi, cancelType, cnDomain: 'ps' });
  for (const type of ['update', 'withdraw']) {
    const { phone } = await online(network, node);
    await network.lastStep(`Cancel Location ${type}`, () => cancel(phone.imsi, type));
  }
  await network.step('Cancel Location of unknown IMSI', () => cancel('999990000000002', 'update'));
}

/** `elsewhere` is a cell of another routing area. */
async function updates(network: Network, node, elsewhere) {
  const { step } = network;
  const { phone } = await online(network, node);
  await step('periodic update', () => phone.updateRoutingArea());
  // OsmoSGSN starts N(U) at 0 in the new area, which the phone would take for a duplicate.
  phone.link.llc.entity(Sapi.gmm).vur = 0;
  // On 3G, OsmoSGSN crashes on an update that comes on a connection from the old area.
  await network.prepare(() => phone.goIdle());
  await step('update', () => phone.moveTo(elsewhere));
  const other = await attached(network, node);
  await once(step, 'combined update', other, () => other.updateRoutingArea({ updateType: 'combined' }));
}

export async function playCommonStories(network: Network, node, elsewhere) {
  await attaches(network, node);
  await sessions(network, node);
  await updates(network, node, elsewhere);
  if (!network.run.hlr) return;
  await authentications(network, node);
  await cancellations(network, node);
}
