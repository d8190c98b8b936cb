/** The `nri` commands of the `sgsn` node: this node's place in a pool (TS 23.236). */
import { Commands, type ConfigCommand, type Context, Refusal, reportAbsent } from '../command.js';
import type { SgsnConfig } from '../model.js';

const make = new Commands<SgsnConfig>();

function range(min: number, max: number = min): number[] {
  if (max < min) throw new Refusal(`the range ends at ${max}, before its start at ${min}`);
  return Array.from({ length: max - min + 1 }, (_, index) => min + index);
}

function added(nris: readonly number[], more: readonly number[]): number[] {
  return [...new Set([...nris, ...more])].sort((one, other) => one - other);
}

function removed(nris: readonly number[], gone: readonly number[], context: Context): number[] {
  const left = nris.filter((nri) => !gone.includes(nri));
  reportAbsent(left.length < nris.length, 'such NRI', context);
  return left;
}

/** Ascending values as the fewest ranges. */
function* rangesOf(nris: readonly number[]): Generator<[number, number | undefined]> {
  let start = 0;
  for (const [index, nri] of nris.entries()) {
    if (nris[index + 1] === nri + 1) continue;
    yield index === start ? [nri, undefined] : [nri - (index - start), nri];
    start = index + 1;
  }
}

export const NRI_COMMANDS = [
  make.setting(
    'nri bitlen <0-10>',
    'How many bits of a P-TMSI name its SGSN in the pool',
    ({ nri }) => nri,
    'bitlen',
    { default: 0 },
  ),
  make.command('nri add <0-1023> [<0-1023>]', 'Give this node an NRI, or a range of them', {
    apply: ({ nri }, [min, max]) => (nri.own = added(nri.own, range(min, max))),
    write: ({ nri }) => rangesOf(nri.own),
  }),
  make.command('nri del <0-1023> [<0-1023>]', 'Take an NRI, or a range of them, from this node', {
    apply: ({ nri }, [min, max], context) => (nri.own = removed(nri.own, range(min, max), context)),
  }),
  make.command('nri null add <0-1023>', 'A null NRI of the pool, with which `offload` sends a phone away', {
    apply: ({ nri }, [value]) => (nri.nulls = added(nri.nulls, [value])),
    write: ({ nri }) => nri.nulls.map((value) => [value]),
  }),
  make.command('nri null del <0-1023>', 'Remove a null NRI', {
    apply: ({ nri }, [value], context) => (nri.nulls = removed(nri.nulls, [value], context)),
  }),
].map((command): ConfigCommand<SgsnConfig> => ({ ...command, ours: true }));
