/** How `sgsn takeover` and `sgsn standby` reach the daemon: a line of JSON each way on its local socket. */
import type { Socket } from 'node:net';
import { messageOf } from '../../platform/text.js';

const LONGEST_REQUEST = 256;
const REQUEST_MS = 5000;

export interface RoleRequest {
  readonly command: 'takeover' | 'standby';
  /** When the command was started, in milliseconds of the machine's monotonic clock. */
  readonly startedAt: number;
}

export interface RoleReply {
  readonly ok: boolean;
  readonly text: string;
}

interface Switchable {
  takeOver(): Promise<void>;
  standBy(): Promise<boolean>;
}

/** Gives the function that serves one client. */
export function roleServer(roles: Switchable): (socket: Socket) => void {
  let latest = -Infinity;
  const carryOut = async (line: string): Promise<RoleReply> => {
    const { command, startedAt = NaN } = JSON.parse(line) as Partial<RoleRequest>;
    if ((command !== 'takeover' && command !== 'standby') || !Number.isFinite(startedAt))
      return { ok: false, text: 'the daemon does not know this request' };
    // keepalived does not wait for one script before it starts the next.
    if (startedAt < latest) return { ok: false, text: 'a later command has overtaken this one' };
    latest = startedAt;
    if (command === 'takeover')
      return roles.takeOver().then(() => ({ ok: true, text: 'This node is the active one.' }));
    if (await roles.standBy()) return { ok: true, text: 'This node is the standby.' };
    const text =
      'the node has stopped serving, but its last commits are not in the topic; they are billed when it next follows or serves';
    return { ok: false, text };
  };
  return (socket) => {
    let received = '';
    socket.on('error', () => undefined).setTimeout(REQUEST_MS, () => socket.destroy());
    socket.on('data', function onData(data) {
      received += String(data);
      if (received.length > LONGEST_REQUEST) socket.destroy();
      if (socket.destroyed || !received.includes('\n')) return;
      socket.off('data', onData).setTimeout(0);
      void carryOut(received)
        .catch((error: unknown) => ({ ok: false, text: messageOf(error) }))
        .then((reply) => socket.end(`${JSON.stringify(reply)}\n`, () => socket.destroy()));
    });
  };
}
