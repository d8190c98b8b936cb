import { type FileHandle, open } from 'node:fs/promises';
import type { Socket } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import { readFrames, type TraceRequest } from '../../admin/trace/protocol.js';
import { messageOf } from '../../platform/text.js';
import { UserError } from '../../platform/user-error.js';
import { connectToDaemon } from '../connect.js';
import { warn } from '../output.js';

/** After Ctrl-C, how long the daemon and the reader of the output may take to finish. */
const STOP_PATIENCE_MS = 5000;

export interface TraceOptions {
  readonly stateDir: string;
  readonly imsi: string;
  readonly write: string;
  readonly userData?: boolean;
  readonly maxMegabytes: number;
}

/** A file that exists is closed to others before it gets a packet. A pipe or a device keeps its mode. */
async function openPrivately(path: string): Promise<FileHandle> {
  const file = await open(path, 'w', 0o600);
  if ((await file.stat()).isFile()) await file.chmod(0o600);
  return file;
}

/** The file is opened only once the daemon has agreed, so that a refusal leaves an earlier one alone. */
function writerOf(path: string): (bytes: Buffer) => Promise<void> {
  if (path === '-') return (bytes) => new Promise((resolve) => process.stdout.write(bytes, () => resolve()));
  let file: FileHandle | undefined;
  return async (bytes) => {
    try {
      await (file ??= await openPrivately(path)).writeFile(bytes);
    } catch (error) {
      throw new UserError(`cannot write ${path}: ${messageOf(error)}`);
    }
  };
}

/** A broken connection ends the stream as a closed one does. */
async function* chunksOf(socket: Socket): AsyncGenerator<Buffer> {
  try {
    yield* socket as AsyncIterable<Buffer>;
  } catch {
    return;
  }
}

/** `sgsn trace` */
export async function trace(options: TraceOptions, stopped: Promise<void>): Promise<void> {
  const { stateDir, imsi, write: path, userData = false, maxMegabytes } = options;
  if (path === '-' && process.stdout.isTTY)
    throw new UserError("a trace is binary: give -w a file, or pipe it into 'wireshark -k -i -'");
  const socket = await connectToDaemon(stateDir, 'trace');
  socket.on('error', () => undefined);
  const request: TraceRequest = { imsi, userData, maxBytes: maxMegabytes * 1e6 };
  socket.write(`${JSON.stringify(request)}\n`);
  void stopped.then(async () => {
    socket.end();
    await delay(STOP_PATIENCE_MS);
    warn('the trace lacks its end: the daemon, or the reader of the output, has stalled');
    // Output that nobody reads would keep an orderly exit waiting.
    process.exit(1);
  });

  const write = writerOf(path);
  let isStarted = false;
  for await (const { kind, payload } of readFrames(chunksOf(socket))) {
    if (kind === 'refused') throw new UserError(payload.toString());
    if (kind === 'ended') return warn(payload.toString());
    if (kind !== 'pcapng') continue;
    await write(payload);
    if (!isStarted) warn(`tracing IMSI ${imsi}; stop with Ctrl-C`);
    isStarted = true;
  }
  throw new UserError('the daemon hung up before the end of the trace; its log may say why', 1);
}
