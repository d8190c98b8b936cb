import { text } from 'node:stream/consumers';
import type { RoleReply, RoleRequest } from '../../daemon/pair/role-commands.js';
import { UserError } from '../../platform/user-error.js';
import { connectToDaemon } from '../connect.js';
import { print } from '../output.js';

/** `sgsn takeover` and `sgsn standby` */
export async function switchRole(command: RoleRequest['command'], stateDir: string): Promise<void> {
  const startedAt = Number(process.hrtime.bigint()) / 1e6 - performance.now();
  const socket = await connectToDaemon(stateDir, 'role');
  socket.write(`${JSON.stringify({ command, startedAt } satisfies RoleRequest)}\n`);
  const answer = await text(socket).catch(() => '');
  if (!answer.endsWith('\n')) throw new UserError('the daemon ended before it answered');
  const reply = JSON.parse(answer) as RoleReply;
  if (!reply.ok) throw new UserError(reply.text, 1);
  await print(`${reply.text}\n`);
}
