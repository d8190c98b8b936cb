import { copyFileSync, mkdirSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { expect } from 'chai';
import { ESLint } from 'eslint';
import { projectPath, scratch } from './support/files.js';

const CYCLE = 'import-x/no-cycle';
const PATH = 'import-x/no-restricted-paths';
const SYNTAX = 'no-restricted-syntax';
const COMMA = 'no-sequences';

/** Pairs of the importing folder, and the file that it imports. */
const REFUSED = [
  ['src/daemon', 'src/cli/a'],
  ['src/billing', 'src/config/a'],
  ['src/billing', 'src/core/a'],
  ['src/delivery', 'src/daemon/a'],
  ['src/journal', 'src/delivery/a'],
  ['src/events', 'src/journal/a'],
  ['src/core', 'src/journal/a'],
  ['src/admin', 'src/journal/a'],
  ['src/gn', 'src/core/a'],
  ['src/platform', 'sinks/contract'],
  ['src/cli', 'bench/a'],
  ['sinks/new', 'src/platform/a'],
  ['sinks/new', 'sinks/csv/a'],
  ['src/gb/ns', 'src/gb/bssgp/a'],
  ['src/gb/bssgp', 'src/gb/llc/a'],
  ['src/gb/llc', 'src/gb/sndcp/a'],
  ['src/gb/sndcp', 'src/gb/bssgp/a'],
  ['src/gb/llc', 'src/gb/gb'],
  ['src/iu/m3ua', 'src/iu/sccp/a'],
  ['src/iu/sccp', 'src/iu/ranap/a'],
  ['src/iu/ranap', 'src/iu/m3ua/a'],
];
const ALLOWED = [
  ['src/cli', 'src/daemon/a'],
  ['src/billing', 'src/core/replay'],
  ['src/delivery', 'sinks/csv/a'],
  ['sinks/new', 'sinks/contract'],
  ['src/gb/sndcp', 'src/gb/llc/a'],
  ['src/gb/ns', 'src/gb/counters'],
  ['src/gb', 'src/gb/ns/a'],
  ['src/iu/ranap', 'src/iu/sccp/a'],
];

const importer = ([folder, imported]) => `${folder}/imports-${imported.replaceAll('/', '-')}.ts`;

const SOURCES = {
  'src/codec/one.ts': "import type { Two } from './two.js';\nexport type One = Two[];",
  'src/codec/two.ts': "import { type Three } from './three.js';\nexport type Two = Three[];",
  'src/codec/three.ts': "export type { One as Three } from './one.js';",
  'src/codec/inline.ts': "export type Hidden = import('../core/a.js').A;",
  'src/codec/void.ts': 'export function f(g) { return void g(); }',
  'src/codec/comma.ts': 'export const f = (g) => (g(), g());',
};
for (const pair of [...REFUSED, ...ALLOWED]) {
  const [folder, imported] = pair;
  SOURCES[`${imported}.ts`] = 'export type A = number;';
  SOURCES[importer(pair)] =
    `import type { A } from './${relative(folder, imported)}.js';\nexport type B = A;`;
}

describe('the linter', () => {
  const broken = new Map();

  // The project's own config runs on a small tree. These rules need no types, so the compiler is left out.
  before(async () => {
    const root = realpathSync(scratch());
    copyFileSync(projectPath('eslint.config.js'), join(root, 'eslint.config.mjs'));
    symlinkSync(projectPath('node_modules'), join(root, 'node_modules'));
    for (const [path, text] of Object.entries(SOURCES)) {
      mkdirSync(dirname(join(root, path)), { recursive: true });
      writeFileSync(join(root, path), text);
    }
    const eslint = new ESLint({
      cwd: root,
      overrideConfig: { languageOptions: { parserOptions: { projectService: false } } },
      ruleFilter: ({ ruleId }) => [CYCLE, PATH, SYNTAX, COMMA].includes(ruleId),
    });
    for (const { filePath, messages } of await eslint.lintFiles(Object.keys(SOURCES))) {
      const rules = messages.map(({ ruleId }) => ruleId);
      broken.set(relative(root, filePath), rules);
    }
  });

  it('refuses a cycle of type imports', () => {
    for (const name of ['one', 'two', 'three'])
      expect(broken.get(`src/codec/${name}.ts`), name).to.eql([CYCLE]);
  });

  for (const pair of REFUSED)
    it(`refuses a type import from ${pair[0]} of ${pair[1]}`, () => {
      expect(broken.get(importer(pair))).to.eql([PATH]);
    });

  for (const pair of ALLOWED)
    it(`allows an import from ${pair[0]} of ${pair[1]}`, () => {
      expect(broken.get(importer(pair))).to.eql([]);
    });

  it('refuses an inline type import, which the other rules would not see', () => {
    expect(broken.get('src/codec/inline.ts')).to.eql([SYNTAX]);
  });

  it('refuses `return void` and comma expressions', () => {
    expect(broken.get('src/codec/void.ts')).to.eql([SYNTAX]);
    expect(broken.get('src/codec/comma.ts')).to.eql([COMMA]);
  });
});
