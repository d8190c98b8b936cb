/** OsmoSGSN's commands that do nothing here. Each says why, rather than "Unknown command". */
import type { VtyCommand } from '../command.js';

const REASONS = {
  'show alarms': 'the log goes to stderr, files, syslog and the VTY',
  'show asciidoc counters': "'show rate-counters' describes every counter",
  'show cpu-sched threads': 'use ps or chrt',
  'show online-help': "use 'list', or 'sgsn --vty-ref-xml'",
  'show talloc-context .WHAT': 'SIGUSR1 reports the memory in use',
  'show vty-attributes [WHICH]': 'a command that needs a restart says so',
};

export const UNSUPPORTED_COMMANDS = Object.entries(REASONS).map(([syntax, reason]): VtyCommand => ({
  syntax,
  help: 'Not supported',
  hidden: true,
  run: () => `% Not supported: ${reason}.`,
}));
