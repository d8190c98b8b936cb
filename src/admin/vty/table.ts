/** The commands of the view and enable nodes. A new family is a file in commands/, and a line here. */
import { type Glossary, Grammar, LOG_NODE } from '../../config/index.js';
import type { VtyCommand } from './command.js';
import { BSSGP_COMMANDS } from './commands/bssgp.js';
import { CONFIG_FILE_COMMANDS } from './commands/config-file.js';
import { CONTEXT_COMMANDS } from './commands/contexts.js';
import { COUNTER_COMMANDS } from './commands/counters.js';
import { CS7_COMMANDS } from './commands/cs7.js';
import { JOURNAL_COMMANDS } from './commands/journal.js';
import { LINK_COMMANDS } from './commands/links.js';
import { LOGGING_COMMANDS } from './commands/logging.js';
import { NS_COMMANDS } from './commands/ns.js';
import { OFFLOAD_COMMANDS } from './commands/offload.js';
import { SESSION_COMMANDS } from './commands/session.js';
import { SGSN_COMMANDS } from './commands/sgsn.js';
import { SUBSCRIBER_COMMANDS } from './commands/subscribers.js';
import { UNSUPPORTED_COMMANDS } from './commands/unsupported.js';

const COMMANDS = [
  SESSION_COMMANDS,
  CONFIG_FILE_COMMANDS,
  SGSN_COMMANDS,
  OFFLOAD_COMMANDS,
  CONTEXT_COMMANDS,
  SUBSCRIBER_COMMANDS,
  NS_COMMANDS,
  BSSGP_COMMANDS,
  LINK_COMMANDS,
  CS7_COMMANDS,
  JOURNAL_COMMANDS,
  COUNTER_COMMANDS,
  LOGGING_COMMANDS,
  UNSUPPORTED_COMMANDS,
].flat();

const GLOSSARY: Glossary = {
  ...LOG_NODE.grammar.glossary,
  show: 'Show what the SGSN knows',
  no: 'Turn something off',
  logging: 'The log, on this terminal',
  level: 'Choose a level',
  write: 'Save or show the running config',
  stats: 'Counters',
  'skip-zero': 'Leave out what is 0',
  'mm-context': 'MM contexts',
  pdp: 'With the PDP contexts',
  'update-subscriber': "Stand in for the HLR, and change a subscriber's record",
  imsi: 'One subscriber',
  IMSI: "The subscriber's IMSI",
  ns: 'The Network Service of Gb',
  cs7: 'SS7, which carries Iu',
  sccp: 'SCCP',
  bssgp: 'The cells, by BVC',
};

const grammarOf = (nodes: VtyCommand['node'][]): Grammar<VtyCommand> =>
  new Grammar(
    COMMANDS.filter(({ node = 'view' }) => nodes.includes(node)),
    GLOSSARY,
  );

/** `config` is what every config node has besides its own commands. */
export const NODES = {
  view: grammarOf(['all', 'view', 'view-only']),
  enable: grammarOf(['all', 'view', 'enable', 'privileged']),
  config: grammarOf(['all', 'privileged']),
};
