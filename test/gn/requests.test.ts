import { expect } from 'chai';
import { Requests } from '../../src/gn/requests.js';
import { Counters } from '../../src/platform/counters.js';
import { endpoint } from '../../src/platform/network.js';
import { World } from '../support/world.js';

describe('the outstanding GTP requests', () => {
  it('leave room for the GGSNs while a neighbor is silent', () => {
    const env = { ...new World(), counters: new Counters() };
    const requests = new Requests(env, { gtpTimers: { T3: 5, N3: 3 } }, undefined);
    const sent = { 'identification-request': 0, 'sgsn-context-request': 0, 'create-pdp-request': 0 };
    const port = {
      udp: { send: () => true },
      encode: ({ message }) => Buffer.of(++sent[message.type]),
    };
    const to = endpoint('127.0.0.4', 2123);
    const send = (type) => requests.send({ port, to, teid: 0, message: { type }, ownTeid: 0 }, () => {});
    for (let count = 0; count < 0x4001; count++) send('identification-request');
    send('sgsn-context-request');
    send('create-pdp-request');
    expect(Object.values(sent)).to.deep.equal([0x4000, 0, 1]);
  });
});
