import { expect } from 'chai';
import { receiveRanap } from '../../src/iu/ranap/receive.js';
import { IU_COUNTERS } from '../../src/iu/counters.js';
import { Counters } from '../../src/platform/counters.js';
import { Log } from '../../src/platform/log.js';
import { hex } from '../support/bytes.js';

/** pycrate encoded the requests and their answers. */
const REFUSED = [
  ['Relocation Required', '0002000e0000020038000140000440020a80', '40020009000001000440020ac0'],
  ['Relocation Cancel', '00040009000001000440020240', '20040003000000'],
  ['MBMS RAB Release Request', '002a00080000010004400142', '402a00080000010004400142'],
  [
    'Uplink Information Exchange Request',
    '002100140000030088000340030900890001400003000180',
    '402100140000030088400340030900034001800004400142',
  ],
];

function receive(request) {
  const counts = new Counters().of(IU_COUNTERS);
  const answer = receiveRanap({ counts, log: new Log() }, hex(request), () => true);
  expect([counts['ranap:unsupported'], counts['ranap:malformed']]).to.deep.equal([1, 0]);
  return answer?.toString('hex');
}

describe('a RANAP procedure that is not served', () => {
  for (const [name, request, answer] of REFUSED)
    it(`${name} gets the message that ends it`, () => expect(receive(request)).to.equal(answer));

  it('gets an Error Indication if it has no such message, unless it may be ignored', () => {
    expect(receive('002e0003000000')).to.match(/^0016/);
    expect(receive('001d4003000000')).to.equal(undefined);
  });
});
