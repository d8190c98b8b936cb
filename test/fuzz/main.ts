/** `npm run fuzz` */
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { register } from 'node:module';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Argument, InvalidArgumentError, program } from 'commander';
import { Campaign } from './engine/campaign.js';
import { Coverage } from './engine/coverage.js';
import { FAMILIES, loadFamily } from './target.js';

function wholeNumber(text: string) {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError('Expected a whole number.');
  return Number(text);
}

async function fuzz(name: string, { seconds, seed }) {
  const coverage = (globalThis.fuzzCoverage = new Coverage());
  register('./engine/instrument.ts', import.meta.url);
  const family = await loadFamily(name);
  const folder = fileURLToPath(new URL(`output/${name}`, import.meta.url));
  console.log(`Fuzzing ${name} for ${seconds} s with seed ${seed}, in ${folder}`);
  if ((await new Campaign(family, coverage, folder, seed).run(seconds)) > 0) process.exitCode = 1;
}

/** Each family gets a process of its own, so that its coverage is its own and a hang ends no other. */
function fuzzAll({ seconds, seed }) {
  for (const name of FAMILIES) {
    const command = [...process.execArgv, process.argv[1], name, `--seconds=${seconds}`, `--seed=${seed}`];
    if (spawnSync(process.execPath, command, { stdio: 'inherit' }).status !== 0) process.exitCode = 1;
  }
}

/** A finding's file is named after its target. Any other file goes to every target. */
async function reproduce(names: string[], path: string) {
  const targets = (await Promise.all(names.map(loadFamily))).flatMap(({ targets }) => targets);
  const named = targets.filter(({ name }) => basename(path).startsWith(`${name}.`));
  for (const { name, run } of named.length > 0 ? named : targets) {
    console.log(`${name}:`);
    console.log((await run(readFileSync(path))) ? '  accepted' : '  refused');
  }
}

await program
  .name('npm run fuzz --')
  .description('Coverage-guided fuzzing of the decoders and file readers. It exits with 1 on a finding.')
  .addArgument(new Argument('[family]', 'all in turn, if none is given').choices(FAMILIES))
  .option('--seconds <number>', 'for each family', wholeNumber, 60)
  .option('--seed <number>', 'of the mutations', wholeNumber, Date.now() % 2 ** 32)
  .option('--reproduce <file>', 'runs one saved input, and shows its error')
  .action((name, options) => {
    if (options.reproduce !== undefined) return reproduce(name ? [name] : FAMILIES, options.reproduce);
    return name ? fuzz(name, options) : fuzzAll(options);
  })
  .parseAsync();
