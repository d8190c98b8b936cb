/** Moving between nodes, and help. */
import { action, command, ENABLED, EVERYWHERE } from '../command.js';

const HELP = [
  "'?' shows what may come next, Tab finishes a word, and 'list' shows every command of this node.",
  'A keyword may be cut short. The arrow keys recall and edit lines. Ctrl-C ends a long listing.',
];

export const SESSION_COMMANDS = [
  command('help', 'How to use this console', () => HELP, EVERYWHERE),
  command(
    'list [with-flags]',
    "List this node's commands",
    (vty, [flags]) => vty.list().map((line) => `  ${flags ? '.   ' : ''}${line}`),
    EVERYWHERE,
  ),
  action('exit', 'Close the connection', (vty) => vty.exit()),
  action('quit', 'Close the connection', (vty) => vty.exit(), { hidden: true }),
  action('enable [expert-mode]', 'Allow the commands that change things', (vty) => vty.enable()),
  action('disable', 'Back to the view node', (vty) => vty.disable(), ENABLED),
  action('configure [terminal]', 'Change the running config', (vty) => vty.configure(), ENABLED),
  action('end', 'Leave the configuration', () => undefined, { ...ENABLED, hidden: true }),
  command('who', 'List the clients of the VTY', (vty) =>
    vty.who().map((client, index) => ` vty[${index}] vty ${client}`),
  ),
  command('echo .MESSAGE', 'Print a message', (_, [message]) => message),
  command('show history', 'The lines typed here before', ({ history }) =>
    history.slice(0, -1).map((line) => `  ${line}`),
  ),
  command('terminal length <0-512>', 'Lines in a page; output is never paged', (_, [lines]) =>
    lines === 0 ? undefined : 'Note: output is never paged',
  ),
  action('terminal no length', 'Do not page the output', () => undefined),
];
