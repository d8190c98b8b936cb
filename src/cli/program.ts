/** The subcommands and flags of `sgsn`. The file of a subcommand is loaded only when it runs. */
import { Command, InvalidArgumentError, Option } from 'commander';
import { MAX_MEGABYTES } from '../admin/trace/protocol.js';
import { detach, isDetached } from '../daemon/detach.js';
import { stopSignal, survive } from '../daemon/signals.js';
import { VERSION } from '../daemon/version.js';
import { UserError } from '../platform/user-error.js';
import { checkTime, parseAddress, parseImsi, parseTime, parseZone } from './arguments.js';
import type { CdrsOptions } from './commands/cdrs.js';
import type { CollectOptions } from './commands/collect.js';
import type { DemoOptions } from './commands/demo.js';
import type { EventsOptions } from './commands/events.js';
import type { ReplayOptions } from './commands/replay.js';
import type { RunOptions } from './commands/run.js';
import type { SimulateOptions } from './commands/simulate.js';
import type { SinksOptions } from './commands/sinks.js';
import type { TraceOptions } from './commands/trace.js';
import type { UsageOptions } from './commands/usage.js';
import type { VerifyFlags } from './commands/verify.js';
import { parseSpeed, wholeNumber } from './numbers.js';
import { print, warn } from './output.js';

interface MainOptions extends RunOptions {
  readonly daemonize?: boolean;
  readonly vtyRefXml?: boolean;
  readonly vtyRefMode?: string;
}

function parseLevel(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError('Expected 1, 3, 5, 7 or 8.');
  return Number(text);
}

function parseMegabytes(text: string): number {
  if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= MAX_MEGABYTES) return Number(text);
  throw new InvalidArgumentError(`Expected a whole number from 1 to ${MAX_MEGABYTES}.`);
}

/** As in OsmoSGSN, an unknown flag is not fatal, and any other stray word is. */
async function main(options: MainOptions, { args }: Command): Promise<void> {
  const stray = args.find((word) => !/^-./.test(word));
  if (stray !== undefined) {
    throw new UserError(`'${stray}' is not a command; a config file goes after -c. See 'sgsn --help'.`);
  }
  for (const flag of args) warn(`ignoring the unknown flag ${flag}`);
  if (options.vtyRefXml === true) {
    const { vtyReference } = await import('../admin/vty/reference.js');
    return print(`${[...vtyReference((options.vtyRefMode ?? 'default') !== 'default')].join('\n')}\n`);
  }
  if (options.daemonize === true && !isDetached) return detach();
  survive('SIGHUP', 'SIGUSR2');
  const stopped = stopSignal();
  return (await import('./commands/run.js')).run(options, stopped);
}

export const program = new Command('sgsn')
  .description('An event-sourced SGSN. With no command, it runs the daemon.')
  .version(`event-sgsn version ${VERSION}`)
  .enablePositionalOptions()
  .exitOverride()
  .option('-c, --config-file <file>', 'the configuration (default: osmo-sgsn.cfg)')
  .option('-D, --daemonize', 'go into the background once started')
  .option('-d, --debug <mask>', 'log these categories in full, as in DMM:DGPRS')
  .option('-e, --log-level <number>', 'log from 1 (debug), 3, 5, 7 or 8 (fatal) up', parseLevel)
  .option('-s, --disable-color', 'log without colour')
  .option('-T, --timestamp', 'log with the time')
  .option('--close-sessions', 'detach and bill every phone at start and at stop, instead of keeping it')
  .addOption(
    new Option('--standby', "follow the pair's active node, until 'sgsn takeover'").conflicts(
      'closeSessions',
    ),
  )
  .option('--vty-ref-xml', "print the VTY's commands as XML")
  .option('--vty-ref-mode <mode>', 'expert: with the hidden ones')
  .action(main);

program
  .command('check-config')
  .description('print the config that a file amounts to, and its warnings')
  .argument('<file>')
  .action(async (file: string) => (await import('./commands/check-config.js')).checkConfigFile(file));

program
  .command('demo')
  .description('run the daemon with simulated phones, on loopback')
  .option('--keep-running', 'go on until Ctrl-C')
  .addOption(new Option('--pool', 'run a pool of two nodes, and drain one').conflicts('keepRunning'))
  .action(async (options: DemoOptions) =>
    options.pool === true
      ? (await import('./commands/demo-pool.js')).demoPool()
      : (await import('./commands/demo.js')).demo(options),
  );

program
  .command('simulate')
  .description("play the demo's phones, BSS, GGSN and HLR against a running daemon")
  .option('--sgsn <address>', "the daemon's Gb address", parseAddress, '127.0.0.1')
  .option('--bind <address>', 'the address of the BSS, the GGSN and the HLR', parseAddress, '127.0.0.2')
  .option('--keep-running', 'go on until Ctrl-C')
  .action(async (options: SimulateOptions) => {
    const stopped = stopSignal();
    return (await import('./commands/simulate.js')).simulate(options, stopped);
  });

program
  .command('events')
  .description('print the journal as NDJSON')
  .argument('[file...]', 'read these event logs instead, or - for standard input')
  .option('--state-dir <dir>', "the daemon's gtp state-dir (default: .)")
  .option('--imsi <imsi>', 'only this subscriber', parseImsi)
  .option('--since <time>', 'from this time on', parseTime)
  .option('--until <time>', 'up to this time', parseTime)
  .option('-f, --follow', 'wait for new events')
  .option('--anonymize', 'replace all that names a subscriber, a place or a node')
  .action(async (files: string[], options: EventsOptions) =>
    (await import('./commands/events.js')).events(files, options),
  );

program
  .command('replay')
  .description('rebuild the CDRs from events')
  .argument('[file...]', 'event logs, oldest first, plain or gzipped, or - for standard input')
  .option('--state-dir <dir>', 'read this journal instead')
  .option('--node <name>', "read this node's events from Kafka instead")
  .option('--brokers <list>', 'with --node: HOST:PORT, with commas between several')
  .option('-c, --config-file <file>', "with --node: take the 'cdr kafka' settings from this file")
  .option('--topic <name>', 'with --node: the topic (default: sgsn-events)')
  .option('--until <time>', 'stop after this time', parseTime)
  .option('--state', 'print the projections as JSON instead')
  .option('--deliver <config>', 'send the CDRs to the sinks and the CTRL port of this config instead')
  .option('--speed <factor>', "with --deliver: keep the log's rhythm, so many times as fast", parseSpeed)
  .option('--wait-clients <count>', 'with --deliver: wait for so many CTRL clients', wholeNumber(0, 64))
  .option('--retry <seconds>', 'with --deliver: how long a sink may fail (default: 30)', wholeNumber(0, 1e9))
  .action(async (files: string[], options: ReplayOptions) =>
    (await import('./commands/replay.js')).replay(files, options),
  );

program
  .command('cdrs')
  .description("print the CDRs of a CTRL port, ours or OsmoSGSN's")
  .option('-f, --follow', 'wait for new records, and reconnect')
  .option('--host <host>', "the SGSN's CTRL address", '127.0.0.1')
  .option('--port <port>', 'its CTRL port', wholeNumber(1, 65535), 4251)
  .option('--from <where>', "after a record's id, start or now (default: start, or now with --follow)")
  .option('--json', 'print NDJSON, with the ids')
  .action(async (options: CdrsOptions) => {
    const stopped = stopSignal();
    return (await import('./commands/cdrs.js')).cdrs(options, stopped);
  });

program
  .command('usage')
  .description("total the bytes and the time in CDR files, ours or OsmoSGSN's")
  .argument('<file...>', 'CSV or spool files, plain or gzipped, a folder of them, or - for standard input')
  .addOption(
    new Option('--by <what>', 'a line for each')
      .choices(['subscriber', 'apn', 'day', 'month'])
      .default('subscriber'),
  )
  .option('--since <time>', 'only what was used from this time on', checkTime)
  .option('--until <time>', 'only what was used before this time', checkTime)
  .option('--zone <zone>', 'of the days, the months and those times (default: UTC)', parseZone)
  .addOption(new Option('--format <format>', 'the output').choices(['table', 'csv', 'json']).default('table'))
  .action(async (files: string[], options: UsageOptions) =>
    (await import('./commands/usage.js')).usage(files, options),
  );

program
  .command('verify')
  .description('check that the journal is sound, and that the files and Kafka hold each of its CDRs')
  .argument('[file...]', 'CSV or spool files, plain or gzipped, a spool folder, or - for standard input')
  .option('--state-dir <dir>', "the daemon's gtp state-dir", '.')
  .option('-c, --config-file <file>', "check its Kafka topic, and without a FILE its 'cdr filename'")
  .option('--since <time>', 'expect the CDRs from this time on, and no earlier ones', parseTime)
  .option('--mend', 'write the missing rows to a new file, and take doubled and changed ones out')
  .action(async (files: string[], flags: VerifyFlags) =>
    (await import('./commands/verify.js')).verifyCommand(files, flags),
  );

program
  .command('trace')
  .description("capture one subscriber's messages from the running daemon, deciphered, for Wireshark")
  .requiredOption('--imsi <imsi>', 'the subscriber', parseImsi)
  .requiredOption('-w, --write <file>', 'the pcapng file, or - for standard output')
  .option('--state-dir <dir>', "the daemon's gtp state-dir", '.')
  .option('--user-data', "with the subscriber's IP packets")
  .option('--max-megabytes <size>', 'stop at this size', parseMegabytes, 100)
  .action(async (options: TraceOptions) => {
    const stopped = stopSignal();
    return (await import('./commands/trace.js')).trace(options, stopped);
  });

for (const [command, description] of [
  ['takeover', 'make the running standby the active node of its pair'],
  ['standby', 'make the running node of a pair stop serving, and follow the other'],
] as const) {
  program
    .command(command)
    .description(description)
    .option('--state-dir <dir>', "the daemon's gtp state-dir", '.')
    .action(async ({ stateDir }: { stateDir: string }) =>
      (await import('./commands/role.js')).switchRole(command, stateDir),
    );
}

program
  .command('backup')
  .description('copy the journal, also while the daemon runs')
  .argument('<folder>', 'the new state folder')
  .option('--state-dir <dir>', "the daemon's gtp state-dir", '.')
  .action(async (folder: string, options: { stateDir: string }) =>
    (await import('./commands/backup.js')).backup(folder, options),
  );

program
  .command('repair')
  .description('save what a damaged journal still has, or shrink a sound one; it changes nothing in it')
  .argument('<folder>', 'the new state folder')
  .option('--state-dir <dir>', "the stopped daemon's gtp state-dir", '.')
  .action(async (folder: string, options: { stateDir: string }) =>
    (await import('./commands/repair.js')).repair(folder, options),
  );

program
  .command('sinks')
  .description("show the sinks' cursors, or rewind one")
  .option('--state-dir <dir>', "the daemon's gtp state-dir", '.')
  .option('--rewind <name>', 'deliver records to this sink again')
  .option('--to <where>', "with --rewind, the first of them: a record's id, cdr:NUMBER, a time, or start")
  .option('--forget <name>', 'give up the records that wait for a removed sink')
  .action(async (options: SinksOptions) => (await import('./commands/sinks.js')).sinks(options));

program
  .command('collect')
  .description('merge the CDRs of several SGSNs from Kafka into one CSV file')
  .argument('<file>')
  .option('--brokers <list>', 'HOST:PORT, with commas between several')
  .option('-c, --config-file <file>', "take the 'cdr kafka' settings from this file")
  .option('--topic <name>', 'the topic (default: sgsn-cdrs)')
  .option('--group <name>', 'the consumer group', 'sgsn-collect')
  .option('--metrics <address:port>', 'serve Prometheus metrics there, as /metrics')
  .option('--forget-gaps', 'give up the gaps that are open at the start')
  .action(async (file: string, options: CollectOptions) => {
    survive('SIGHUP');
    const stopped = stopSignal();
    return (await import('./commands/collect.js')).collect(file, options, stopped);
  });

// This must follow the subcommands, which would otherwise inherit these settings.
program.allowUnknownOption().allowExcessArguments();
