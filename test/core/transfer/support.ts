import { peekGtpHeader } from '../../../src/codec/gtp/index.js';
import { Lab } from '../../support/lab.js';

export const [CONTEXT_REQUEST, CONTEXT_RESPONSE, ACKNOWLEDGE, UPDATE_REQUEST, DELETE_REQUEST] = [
  50, 51, 52, 18, 20,
];

/** A test with two neighboring nodes. Whatever it does, both journals must then replay. */
export function twoNodes(title: string, lines: string, body: (north: Lab, south: Lab) => Promise<void>) {
  it(title, async () => {
    const north = await Lab.start(lines);
    const south = await north.addNeighbor(lines.replace(/cs7 instance[^]*/, ''));
    await body(north, south);
    await north.expectReplayToAgree();
    await south.expectReplayToAgree();
  });
}

/** Records the type of each GTP-C message. `delays` may give the delays of its copies, in place of one of 1 ms. */
export function watchGtp({ world }: Lab, delays = undefined) {
  const types = [];
  world.link = (datagram) => {
    if (datagram.to.port !== 2123) return [1];
    const { messageType } = peekGtpHeader(datagram.bytes);
    types.push(messageType);
    return delays?.(messageType, datagram) ?? [1];
  };
  return types;
}

/** Resolves once a message of this type has been sent. */
export const sent = (lab: Lab, wanted, delays = [1]) =>
  lab.run(
    new Promise<void>((resolve) =>
      watchGtp(lab, (type) => {
        if (type !== wanted) return undefined;
        lab.world.link = () => [1];
        resolve();
        return delays;
      }),
    ),
  );

export const billed = (lab: Lab) =>
  ['deltaIn', 'deltaOut'].map((name) => lab.cdrs.reduce((sum, { pdp }) => sum + (pdp?.[name] ?? 0), 0));

export const sizes = (...labs: Lab[]) =>
  labs.flatMap(({ sgsn: { state } }) => [state.mm.size, state.pdp.size]);
