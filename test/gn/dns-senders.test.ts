import { expect } from 'chai';
import { copyOf, endpoint, sendMessage } from '../../src/platform/network.js';
import { systemPlatform } from '../../src/platform/platform.js';
import { scopeOf } from '../../src/platform/scope.js';
import { hex } from '../support/bytes.js';

const NAME = 'internet.mnc001.mcc001.gprs';
const [TRUE, FORGED] = ['7f000002', '7f000009'];

/** RFC 1035 §4.1: the query's id and question, and one A record whose name points to the question's. */
function answerTo(query, address) {
  const question = query.subarray(12, 12 + NAME.length + 6);
  const record = hex(`c00c 0001 0001 0000003c 0004 ${address}`);
  return Buffer.concat([query.subarray(0, 2), hex('8580 0001 0001 0000 0000'), question, record]);
}

const changed = (bytes, at) => bytes.fill(bytes[at] ^ 1, at, at + 1);

describe('a DNS answer that comes before the true one', () => {
  let scope;
  beforeEach(() => (scope = scopeOf(systemPlatform((error) => expect.fail(error)))));
  afterEach(() => scope.close());

  for (const [what, sender, forge, taken] of [
    ['is taken if all fits', 'server', (query) => answerTo(query, FORGED), '127.0.0.9'],
    ['is ignored from another address', 'otherAddress', (query) => answerTo(query, FORGED)],
    ['is ignored from another port', 'otherPort', (query) => answerTo(query, FORGED)],
    ['is ignored with another id', 'server', (query) => changed(answerTo(query, FORGED), 1)],
    ['is ignored with another question', 'server', (query) => changed(answerTo(query, FORGED), 13)],
  ]) {
    it(what, async () => {
      const bind = (address, port, receive = () => {}) =>
        scope.network.bindUdp(endpoint(address, port), receive);
      const ports = {};
      ports.server = await bind('127.0.0.1', 0, (buffer, start, end, from) => {
        const query = copyOf(buffer, start, end);
        sendMessage(ports[sender], forge(query), from);
        setImmediate(() => sendMessage(ports.server, answerTo(query, TRUE), from));
      });
      ports.otherAddress = await bind('127.0.0.9', ports.server.local.port);
      ports.otherPort = await bind('127.0.0.1', 0);
      const answer = await new Promise((done) => scope.dns.query(NAME, ports.server.local.key, done));
      expect(answer).to.deep.equal([{ address: taken ?? '127.0.0.2', ttl: 60 }]);
    });
  }
});
