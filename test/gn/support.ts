import { expect } from 'chai';
import { endpoint } from '../../src/platform/network.js';
import { IMSI } from '../support/lab.js';

export const GTP_V0 = endpoint('127.0.0.1', 3386);
export const V0 = 'ggsn 0 gtp-version 0\n';

/** Configuration lines by version. */
export const VERSIONS = Object.entries({ GTPv0: V0, GTPv1: '' });

/** What a GGSN has got of one type. */
export const got = (ggsn, type) => ggsn.inbox.all.filter(({ message }) => message.type === type);

export const closingCdr = (lab, imsi = IMSI) =>
  lab.rows.findLast((row) => row.includes(imsi) && row.includes(',pdp-free,'));

/** The context ends with SM cause 38 and no Delete, and is billed for one ping. */
export async function expectLost(lab, session, reason) {
  expect(await lab.run(session.ended)).to.deep.equal({ by: 'network', cause: 38 });
  await lab.advance();
  expect(
    lab.events.filter(({ type }) => type === 'gtp.context-lost').map((event) => event.reason),
  ).to.deep.equal([reason]);
  expect(got(lab.ggsn, 'delete-pdp-request')).to.deep.equal([]);
  expect(closingCdr(lab)).to.match(/,127.0.0.2,127.0.0.1,internet,10.45.0.2,84,84,1$/);
}

/** The TEIDs that the RNC was told to send to, the oldest first. */
export const rabTeids = (lab) =>
  lab.rnc.inbox.all.flatMap(({ message }) => message.setup ?? []).map(({ teid }) => teid);
