/** Reads and replaces the config file. */
import { randomUUID } from 'node:crypto';
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { open, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { getSystemErrorMap } from 'node:util';
import { checkConfig } from './check.js';
import { ConfigError } from './error.js';
import { configLines } from './format.js';
import type { Config } from './model.js';
import { parseConfig, type ParsedConfig } from './parse.js';

const MAX_CONFIG_BYTES = 64 * 1024 * 1024;
const TOO_LARGE = 'it is larger than 64 MiB';
const CHUNK_BYTES = 64 * 1024;
const SLICE_LINES = 256;

function describeError(error: unknown): string {
  const { errno = 0, message } = error as NodeJS.ErrnoException;
  return getSystemErrorMap().get(errno)?.[1] ?? message;
}

/** Counts as it reads, because a pipe or a device has no size to ask for. */
function readBounded(path: string): Buffer {
  const file = openSync(path, 'r');
  try {
    if (fstatSync(file).size > MAX_CONFIG_BYTES) throw new Error(TOO_LARGE);
    const chunk = Buffer.alloc(CHUNK_BYTES);
    const chunks: Buffer[] = [];
    for (let total = 0; total <= MAX_CONFIG_BYTES;) {
      const length = readSync(file, chunk);
      if (length === 0) return Buffer.concat(chunks);
      chunks.push(Buffer.from(chunk.subarray(0, length)));
      total += length;
    }
    throw new Error(TOO_LARGE);
  } finally {
    closeSync(file);
  }
}

/**
 * UTF-16 shows by its byte-order mark or, as a file starts in ASCII, by a zero byte. Anything else is read
 * as UTF-8: other bytes do no harm in a comment, and a value that holds one is refused.
 */
function decode(bytes: Buffer): string {
  const [first, second] = bytes;
  const even = bytes.subarray(0, bytes.length & ~1);
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return even.toString('utf16le');
  if ((first === 0xfe && second === 0xff) || first === 0) return even.swap16().toString('utf16le');
  return bytes.toString('utf8');
}

/** Throws a `ConfigError`, also when the file cannot be read. */
export function readConfigFile(path: string): ParsedConfig {
  let text: string;
  try {
    text = decode(readBounded(path));
  } catch (error) {
    throw new ConfigError(path, undefined, `cannot read the file: ${describeError(error)}`);
  }
  if (text.includes('\0')) throw new ConfigError(path, undefined, 'this is not text in UTF-8 or UTF-16');
  // DOS editors end a file with Ctrl-Z.
  return parseConfig(text.endsWith('\x1a') ? text.slice(0, -1) : text, path);
}

async function replaceFile(path: string, text: string): Promise<void> {
  const target = await realpath(path).catch(() => path);
  const old = await stat(target).catch(() => undefined);
  if (old && !old.isFile()) throw new Error('it is not a regular file');
  const temporary = join(dirname(target), `.sgsn-${randomUUID()}.tmp`);
  const file = await open(temporary, 'wx', 0o600);
  try {
    await file.writeFile(text);
    if (old) {
      // Only root may give a file away; anyone else becomes its owner.
      await file.chown(old.uid, old.gid).catch(() => undefined);
      await file.chmod(old.mode & 0o7777);
    }
    await file.sync();
    await rename(temporary, target);
  } finally {
    await file.close();
    await rm(temporary, { force: true });
  }
  const folder = await open(dirname(target), 'r');
  await folder.sync().finally(() => folder.close());
}

/** A long ACL must not hold up packets. Commands may run meanwhile, so it works on a copy. */
async function formatInSlices(config: Config): Promise<string> {
  const copy = structuredClone({ ...config, sgsn: { ...config.sgsn, acl: new Set<string>() } });
  copy.sgsn.acl = new Set(config.sgsn.acl);
  const slices: string[] = [];
  const lines: string[] = [];
  for (const line of configLines(copy)) {
    if (lines.push(`${line}\n`) < SLICE_LINES) continue;
    slices.push(lines.splice(0).join(''));
    await nextTurn();
  }
  return slices.concat(lines).join('');
}

/**
 * Replaces the file in one step, through a symbolic link, keeping its mode; a new file gets 0600. Rejects
 * with a `ConfigError`, and saves nothing that the next start would refuse.
 */
export async function saveConfig(config: Config, path: string): Promise<void> {
  try {
    const fault = checkConfig(config).find(({ severity }) => severity !== 'warning');
    if (fault) throw new Error(fault.message);
    const text = await formatInSlices(config);
    if (Buffer.byteLength(text) > MAX_CONFIG_BYTES) throw new Error(TOO_LARGE);
    await replaceFile(path, text);
  } catch (error) {
    throw new ConfigError(path, undefined, `not saved: ${describeError(error)}`);
  }
}
