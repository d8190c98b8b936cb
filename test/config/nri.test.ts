import { expect } from 'chai';
import { formatConfig } from '../../src/config/index.js';
import { errorOf, parse } from './support.js';

describe('the nri commands', () => {
  it('merge and split ranges, in any order, and are written back', () => {
    const lines = [
      'nri add 8 20',
      'nri add 1 7',
      'nri del 3',
      'nri del 5 18',
      'nri null add 9',
      'nri null add 0',
    ];
    const { config } = parse('sgsn', ...lines, 'nri null del 9', 'nri bitlen 5');
    expect(config.sgsn.nri).to.deep.equal({ bitlen: 5, own: [1, 2, 4, 19, 20], nulls: [0] });
    expect(formatConfig(config)).to.include(
      ' nri bitlen 5\n nri add 1 2\n nri add 4\n nri add 19 20\n nri null add 0\n',
    );
  });

  it('refuse an NRI that does not fit, or that has two meanings', () => {
    for (const [message, ...lines] of [
      ["NRI 16 does not fit 'nri bitlen 4'", 'nri add 15 16'],
      ["NRI 16 does not fit 'nri bitlen 4'", 'nri null add 16'],
      ["NRI 0 does not fit 'nri bitlen 0'", 'nri add 0', 'nri bitlen 0'],
      ['before its start', 'nri add 3 2'],
      ["NRI 2 cannot be both this node's and null", 'nri add 1 3', 'nri null add 2'],
      ['also that of neighbor b', 'nri add 1 3', 'neighbor b', ' nri 3'],
      ['also that of neighbor b', 'nri null add 0', 'neighbor b', ' nri 0'],
    ])
      expect(errorOf('sgsn', ...['nri bitlen 4', ...lines].map((line) => ` ${line}`))).to.include(message);
  });
});
