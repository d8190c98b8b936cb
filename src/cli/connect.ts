import type { Socket } from 'node:net';
import { connectLocally } from '../daemon/local-socket.js';
import { codeOf } from '../platform/files.js';
import { messageOf } from '../platform/text.js';
import { UserError } from '../platform/user-error.js';

const WORDS = {
  trace: { action: 'a trace', daemon: 'daemon' },
  role: { action: 'a change of role', daemon: "daemon with 'replica kafka topic'" },
};

export async function connectToDaemon(stateDir: string, service: keyof typeof WORDS): Promise<Socket> {
  const { action, daemon } = WORDS[service];
  try {
    return await connectLocally(stateDir, service);
  } catch (error) {
    const code = codeOf(error);
    if (code === 'EACCES')
      throw new UserError(`${action} needs the rights of the daemon's user on ${stateDir}`);
    if (['ENOENT', 'ENOTDIR', 'ECONNREFUSED'].includes(code))
      throw new UserError(
        `no ${daemon} is running with the state folder ${stateDir}; give its 'gtp state-dir' as --state-dir`,
      );
    throw new UserError(`cannot reach the daemon of ${stateDir}: ${messageOf(error)}`);
  }
}
