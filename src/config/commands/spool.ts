/** The spool of closed CDR files, in the `sgsn` node. */
import { Commands, type ConfigCommand, Refusal } from '../command.js';
import type { Glossary } from '../grammar/grammar.js';
import { SPOOL_DEFAULTS, type SgsnConfig, type SpoolConfig } from '../model.js';

const make = new Commands<SgsnConfig>();
const spool = ({ sinks }: SgsnConfig): SpoolConfig => sinks.spool;

export const SPOOL_GLOSSARY: Glossary = {
  spool: 'Closed CDR files, for a billing system to take',
  csv: 'CSV with a header, and every column in every row',
  json: 'A JSON record on each line',
  ber: 'S-CDRs of TS 32.298, in files of TS 32.297',
};

export const SPOOL_COMMANDS = [
  make.setting('cdr spool format (csv|json|ber)', 'The format of the files', spool, 'format', {
    default: SPOOL_DEFAULTS.format,
  }),
  make.command(
    'cdr spool close-after <1-86400> <1-1000000>',
    'Close a file when its first record is so many seconds old, or it has so many records',
    {
      default: `${SPOOL_DEFAULTS.seconds} ${SPOOL_DEFAULTS.records}`,
      apply: (sgsn, [seconds, records]) => Object.assign(spool(sgsn), { seconds, records }),
      write: ({
        sinks: {
          spool: { seconds, records },
        },
      }) =>
        seconds === SPOOL_DEFAULTS.seconds && records === SPOOL_DEFAULTS.records ? [] : [[seconds, records]],
    },
  ),
  // This is written last, so that a config that is pasted into the VTY never starts a file in another format.
  make.command('cdr spool DIR', 'Put closed CDR files into this folder', {
    apply: ({ sinks }, [dir]) => {
      // Otherwise a command that lacks its value would name a folder.
      if (['format', 'close-after'].includes(dir))
        throw new Refusal(`'cdr spool ${dir}' lacks its value; for a folder of that name, give ./${dir}`);
      if (sinks.modules.has('spool'))
        throw new Refusal("a sink module has the name spool; remove it first with 'no cdr sink spool'");
      sinks.spool.dir = dir;
    },
    write: ({
      sinks: {
        spool: { dir },
      },
    }) => (dir === undefined ? [] : [[dir]]),
  }),
  make.unset('no cdr spool', 'Close the open file, and write no more (the default)', spool, 'dir'),
].map((command): ConfigCommand<SgsnConfig> => ({ ...command, ours: true }));
