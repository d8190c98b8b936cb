/**
 * One daemon for each journal. Each listens on a Unix socket of its own in the journal's folder, and then
 * looks for another that answers. The kernel ends a socket with its process, and its file is seen from every
 * network namespace. No name is ever reused, so of two that start together at least one sees the other.
 */
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, existsSync, openSync, readdirSync, rmSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join, resolve } from 'node:path';
import { codeOf, makeFolder } from '../platform/files.js';
import { UserError } from '../platform/user-error.js';
import { journalFolder, shortPath } from './folder.js';

const SOCKET = /^daemon-[\da-f]{12}\.sock$/;
/** The size of `sun_path` on the BSDs. Linux allows a little more. */
const LONGEST_SOCKET_PATH = 103;

async function answers(path: string): Promise<boolean> {
  const socket = connect(path);
  try {
    await once(socket, 'connect');
    return true;
  } catch (error) {
    return !['ECONNREFUSED', 'ENOENT'].includes(codeOf(error));
  } finally {
    socket.destroy();
  }
}

/** True while a daemon runs. It changes nothing in the folder. */
export async function isInUse(stateDir: string): Promise<boolean> {
  const folder = resolve(journalFolder(stateDir));
  const descriptor = openSync(folder, 'r');
  try {
    const sockets = readdirSync(folder).filter((name) => SOCKET.test(name));
    const near = shortPath(folder, descriptor);
    return (await Promise.all(sockets.map((name) => answers(join(near, name))))).includes(true);
  } finally {
    closeSync(descriptor);
  }
}

/** Makes the folder if need be. Gives the function that releases the lock. */
export async function lockJournal(stateDir: string): Promise<() => void> {
  const folder = resolve(journalFolder(stateDir));
  const name = `daemon-${randomBytes(6).toString('hex')}.sock`;
  const server = createServer((socket) => socket.destroy());
  let descriptor: number | undefined;
  const release = (): void => {
    // This removes the socket's file, through the descriptor.
    server.close();
    if (descriptor !== undefined) closeSync(descriptor);
  };
  try {
    makeFolder(folder);
    descriptor = openSync(folder, 'r');
    const near = shortPath(folder, descriptor);
    if (Buffer.byteLength(join(near, name)) > LONGEST_SOCKET_PATH) throw new Error('its path is too long');
    await once(server.listen({ path: join(near, name), writableAll: true }), 'listening');
    server.on('error', () => undefined);

    const others = readdirSync(folder).filter((other) => other !== name && SOCKET.test(other));
    const alive = await Promise.all(others.map((other) => answers(join(near, other))));
    // Another daemon removes our file if it looks between our bind and our listen.
    if (alive.includes(true) || !existsSync(join(folder, name))) {
      throw new UserError(
        `another daemon uses the journal in ${folder}; stop it, or set another 'gtp state-dir'`,
      );
    }
    for (const other of others) rmSync(join(folder, other), { force: true });
    return release;
  } catch (error) {
    release();
    throw error;
  }
}
