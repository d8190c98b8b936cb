import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import js from '@eslint/js';
import { createNodeResolver, importX } from 'eslint-plugin-import-x';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

const INTERFACE = ['src/core/ports.ts', 'src/codec', 'src/crypto', 'src/compression', 'src/platform'];
/** What the package exports to the authors of sinks. The built-in sinks get no more than that. */
const SINK_EXPORTS = ['sinks/contract.ts', 'sinks/cdr-csv.ts'];

const sinkFolders = readdirSync(join(import.meta.dirname, 'sinks'), { withFileTypes: true })
  .filter((entry) => entry.isDirectory())
  .map(({ name }) => `sinks/${name}`);

/** What each folder or file may import besides itself. docs/architecture.md gives the reasons. */
const MAY_IMPORT = {
  'src/codec': [],
  'src/crypto': [],
  'src/compression': [],
  'src/config': [],
  'src/platform': [],
  'src/simulator': ['src/codec', 'src/crypto', 'src/compression', 'src/platform'],
  'src/events': ['src/platform'],
  'src/journal': ['src/events', 'src/platform'],
  'src/delivery': ['src/journal', 'src/events', 'sinks', 'src/platform'],
  'src/billing': [
    'src/journal',
    'src/events',
    'sinks',
    'src/core/replay.ts',
    'src/delivery/cursors.ts',
    'src/platform',
  ],
  'src/core': ['src/events', 'src/codec', 'src/crypto', 'src/platform'],
  'src/gb': INTERFACE,
  'src/iu': INTERFACE,
  'src/gn': INTERFACE,
  'src/hlr': INTERFACE,
  'src/admin': [
    'src/config',
    'src/core/ports.ts',
    'src/core/operations.ts',
    'src/journal/search.ts',
    'src/events',
    'src/codec',
    'src/platform',
  ],
  'src/admin/console': ['src/admin/http/api.ts'],
  'sinks/contract.ts': ['src/events/cdr.ts', 'src/events/event.ts'],
  'sinks/cdr-csv.ts': ['sinks/contract.ts'],
  ...Object.fromEntries(sinkFolders.map((folder) => [folder, SINK_EXPORTS])),
};

/** The layers of each interface, from the top down. */
const LAYERS = {
  'src/gb': ['sndcp', 'llc', 'bssgp', 'ns'],
  'src/iu': ['ranap', 'sccp', 'm3ua'],
};

const folderZones = Object.entries(MAY_IMPORT).flatMap(([target, allowed]) =>
  ['src', 'sinks'].map((from) => ({
    target,
    from,
    except: [target, ...allowed]
      .filter((path) => path.startsWith(from))
      .map((path) => `.${path.slice(from.length)}`),
    message: `${target} may import ${allowed.join(', ') || 'nothing outside itself'}.`,
  })),
);

const layerZones = Object.entries(LAYERS).flatMap(([folder, layers]) =>
  layers.map((layer, index) => ({
    target: `${folder}/${layer}`,
    from: folder,
    except: [...layers.slice(index, index + 2), 'counters.ts', 'settings.ts'],
    message: "A layer may import only the one below it, and its interface's counters and settings.",
  })),
);

const zones = [
  ...folderZones,
  ...layerZones,
  { target: ['src/daemon', 'src/index.ts'], from: 'src/cli', message: 'Nothing imports the command line.' },
  { target: ['src', 'sinks'], from: ['bench', 'test'], message: 'The package has no benchmarks or tests.' },
];

export default defineConfig(
  { ignores: ['dist'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src/**/*.{ts,tsx}', 'sinks/**/*.ts', 'bench/**/*.ts'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts', '.tsx'],
      'import-x/parsers': { '@typescript-eslint/parser': ['.ts', '.tsx'] },
      'import-x/resolver-next': [createNodeResolver({ extensionAlias: { '.js': ['.ts', '.tsx', '.js'] } })],
    },
    rules: {
      'import-x/no-cycle': ['error', { ignoreExternal: true, includeTypes: true }],
      'import-x/no-restricted-paths': ['error', { zones, basePath: import.meta.dirname }],
      'no-sequences': ['error', { allowInParentheses: false }],
      'no-restricted-syntax': [
        'error',
        {
          selector: 'ReturnStatement > UnaryExpression[operator="void"]',
          message: 'Write the statement, and then return.',
        },
        {
          selector: 'UnaryExpression[operator="void"] > :matches(AssignmentExpression, UpdateExpression)',
          message: 'Write it as a statement of its own.',
        },
        {
          selector: 'TSImportType',
          message: "Use 'import type', which the rules for cycles and folders can see.",
        },
      ],
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-confusing-void-expression': 'off',
      '@typescript-eslint/no-meaningless-void-operator': 'off',
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
    },
  },
  {
    // Per-packet code indexes typed arrays within bounds that it has already checked.
    files: ['src/codec/**/*.ts', 'src/crypto/**/*.ts', 'src/compression/**/*.ts'],
    rules: { '@typescript-eslint/no-non-null-assertion': 'off' },
  },
  {
    files: ['test/**/*.ts'],
    extends: [tseslint.configs.recommended],
    languageOptions: { globals: globals.mocha },
  },
);
