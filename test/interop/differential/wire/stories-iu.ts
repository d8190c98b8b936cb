/** The stories on 3G. */
import { startRnc, SERVICE_AREA } from '../../support/rnc.js';
import type { Network } from './network.js';
import { attempt, online, playCommonStories } from './stories.js';

const ELSEWHERE = { ...SERVICE_AREA, lac: 32, ci: 302 };

export async function playIu(network: Network) {
  const { step, prepare } = network;
  const rnc = await step('link set-up', () => startRnc(network.lab, [SERVICE_AREA, ELSEWHERE]));
  // OsmoSGSN cannot read an NSAP that is padded to its 20 octets.
  rnc.addressFormat = 'raw';
  await playCommonStories(network, rnc, ELSEWHERE);

  const { phone, session } = await online(network, rnc);
  await step('Iu release', () => phone.goIdle());
  await step('service request for data', () => attempt(phone.requestService('data')));
  await prepare(() => phone.goIdle());
  await step('service request for signalling', () => attempt(phone.requestService('signalling')));
  await prepare(() => phone.goIdle());
  await step('downlink in PMM-IDLE', () => network.sendFromInternet(session.address));

  const registration = { ptmsi: 0xc0654321, rai: SERVICE_AREA };
  const unknown = await network.subscribe(rnc, { registration });
  await network.lastStep('service request of unknown phone', () =>
    attempt(unknown.requestService('signalling')),
  );
  await online(network, rnc);
  await step('RANAP reset', () => rnc.reset());
}
