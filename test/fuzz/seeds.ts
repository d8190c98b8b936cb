/** Seeds from the tests' literal samples, and from `fixtures/`. */
import { readFileSync } from 'node:fs';
import { hex } from '../support/bytes.js';
import { projectPath } from '../support/files.js';

export const fileBytes = (path: string) => readFileSync(projectPath(path));

export const texts = (list: string[]) => list.map((text) => Buffer.from(text));

/** The strings of a test file, with its constants filled in. The file is read as text, as importing it would add its tests. */
export function stringsOf(testFile: string) {
  const source = fileBytes(`test/${testFile}`).toString();
  const definitions = source.matchAll(/const (\w+) = ['`]([^'`]*)['`];/g);
  const constants = new Map([...definitions].map(([, name, value]) => [name, value]));
  const fill = (text) => text.replace(/\$\{(\w+)\}/g, (_, name) => fill(constants.get(name) ?? ''));
  const literals = source.matchAll(/'((?:[^'\\\n]|\\.)*)'|`([^`]*)`/g);
  return [...new Set([...literals].map(([, plain, template]) => plain ?? fill(template)))];
}

/** Returns those string literals of the test files that are octets in hex. */
export function hexSamplesOf(...testFiles: string[]) {
  return testFiles
    .flatMap(stringsOf)
    .filter((text) => /^\s*([0-9a-f]{2}\s*)+$/.test(text))
    .map(hex);
}
