/** The config file, and the same commands as they are typed on the VTY. */
import assert from 'node:assert/strict';
import {
  checkConfig,
  ConfigError,
  ConfigSession,
  defaultConfig,
  formatConfig,
  parseConfig,
  PLACES,
  readConfigFile,
} from '../../../../src/config/index.js';
import { fixture, FIXTURES } from '../../../config/support.js';
import { assertOneLine, readOrRefused } from '../../oracles.js';
import { texts } from '../../seeds.js';
import { asFile, exampleOf, inUtf16 } from './support.js';

function assertReadsBack(config) {
  const written = formatConfig(config);
  assert.equal(formatConfig(parseConfig(written, 'written.cfg').config), written);
}

async function runFile(bytes) {
  const parsed = await readOrRefused(ConfigError, () => readConfigFile(asFile('fuzz.cfg', bytes)));
  if (parsed === undefined) return false;
  parsed.warnings.forEach(assertOneLine);
  assertReadsBack(parsed.config);
  return true;
}

/** The line editor lets no longer line through. */
const MAX_LINE = 4096;
/** Each line is tried on a copy of the config, so many lines are slow by design. */
const MAX_LINES = 100;

function runSession(bytes) {
  const session = new ConfigSession(defaultConfig(), { interactive: true });
  let accepted = false;
  for (const typed of bytes.toString().split('\n', MAX_LINES)) {
    const line = typed.slice(0, MAX_LINE);
    session.describe(line);
    session.complete(line);
    const outcome = session.execute(line);
    (outcome.accepted ? outcome.notices : [outcome.message]).forEach(assertOneLine);
    accepted ||= outcome.command !== undefined;
  }
  const severities = checkConfig(session.config).map(({ severity }) => severity);
  assert(!severities.includes('conflict'), 'the VTY accepted a conflict');
  if (!severities.includes('unfinished')) assertReadsBack(session.config);
  return accepted;
}

const ENTRIES = PLACES.flatMap(({ node }) => node.grammar.entries);
/** Each command of the table, behind the lines that open its node. */
const COMMANDS = PLACES.flatMap(({ node, openers }) => {
  const opening = openers.map((opener) => ENTRIES.find(({ command }) => command === opener));
  return node.grammar.entries.map((entry) =>
    [...opening, entry].map((line, depth) => `${' '.repeat(depth)}${exampleOf(line)}\n`).join(''),
  );
});
const SEEDS = texts([...FIXTURES.map(fixture), ...COMMANDS]);

export const CONFIG_TARGETS = [
  { name: 'config-file', seeds: [...SEEDS, ...inUtf16(SEEDS[0])], run: runFile },
  { name: 'config-session', seeds: SEEDS, run: runSession },
];
