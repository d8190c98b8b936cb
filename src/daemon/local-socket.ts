/**
 * Where a command finds the daemon: a Unix socket in a folder that only the daemon's user can enter. The folder
 * is the guard, because a socket gets its own mode only after it is listening.
 */
import { once } from 'node:events';
import { closeSync, mkdirSync, openSync, rmSync } from 'node:fs';
import { connect, createServer, type Socket } from 'node:net';
import { join, resolve } from 'node:path';
import { journalFolder, shortPath } from '../journal/folder.js';

const SOCKET = 'daemon.sock';

/** It names the socket's folder. */
type Service = 'trace' | 'role';

function folderOf(stateDir: string, service: Service): string {
  return resolve(journalFolder(stateDir), service);
}

/** The caller must hold the journal's lock. Gives the function that stops listening, and removes the folder. */
export async function listenLocally(
  stateDir: string,
  service: Service,
  accept: (socket: Socket) => void,
): Promise<() => void> {
  const folder = folderOf(stateDir, service);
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

export async function connectLocally(stateDir: string, service: Service): Promise<Socket> {
  const folder = folderOf(stateDir, service);
  const descriptor = openSync(folder, 'r');
  try {
    const socket = connect(join(shortPath(folder, descriptor), SOCKET));
    await once(socket, 'connect');
    return socket;
  } finally {
    closeSync(descriptor);
  }
}
