/**
 * Where `sgsn trace` finds the daemon: a Unix socket in a folder that only the daemon's user can enter. The folder
 * is the guard, because a socket gets its own mode only after it is listening.
 */
import { once } from 'node:events';
import { closeSync, mkdirSync, openSync, rmSync } from 'node:fs';
import { connect, createServer, type Socket } from 'node:net';
import { join, resolve } from 'node:path';
import { journalFolder } from '../journal/lmdb-store.js';
import { shortPath } from '../journal/lock.js';

const SOCKET = 'daemon.sock';

function folderOf(stateDir: string): string {
  return resolve(journalFolder(stateDir), 'trace');
}

/** The caller must hold the journal's lock. Gives the function that stops listening, and removes the folder. */
export async function listenForTraces(
  stateDir: string,
  accept: (socket: Socket) => void,
): Promise<() => void> {
  const folder = folderOf(stateDir);
  const remove = (): void => rmSync(folder, { recursive: true, force: true });
  remove();
  mkdirSync(folder, 0o700);
  const descriptor = openSync(folder, 'r');
  const server = createServer({ allowHalfOpen: true }, accept);
  const close = (): void => {
    // This removes the socket's file, through the descriptor.
    server.close();
    closeSync(descriptor);
    try {
      remove();
    } catch {
      // The next start removes it.
    }
  };
  try {
    await once(server.listen(join(shortPath(folder, descriptor), SOCKET)), 'listening');
  } catch (error) {
    close();
    throw error;
  }
  server.on('error', () => undefined);
  return close;
}

export async function connectForTrace(stateDir: string): Promise<Socket> {
  const folder = folderOf(stateDir);
  const descriptor = openSync(folder, 'r');
  try {
    const socket = connect(join(shortPath(folder, descriptor), SOCKET));
    await once(socket, 'connect');
    return socket;
  } finally {
    closeSync(descriptor);
  }
}
