import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = mkdtempSync(join(tmpdir(), 'event-sgsn-test-'));
process.on('exit', () => rmSync(root, { recursive: true, force: true }));

/** A new empty folder, removed when the tests end. */
export const scratch = () => mkdtempSync(join(root, 't'));

export const projectPath = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

/** Empty if there is no such file yet. */
export const textOf = (path) => (existsSync(path) ? readFileSync(path, 'utf8') : '');
