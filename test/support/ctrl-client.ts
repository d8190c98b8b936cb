import { once } from 'node:events';
import { connect } from 'node:net';

/** Frames are built by hand here, so that the server is not checked against its own codec. */
export const ctrlFrame = (text) =>
  Buffer.concat([Buffer.of((text.length + 1) >> 8, text.length + 1, 0xee, 0), Buffer.from(text)]);

export async function ctrlClient(port) {
  const socket = connect(port, '127.0.0.1');
  await once(socket, 'connect');
  let pending = Buffer.alloc(0);
  socket.on('data', (bytes) => (pending = Buffer.concat([pending, bytes])));
  async function frame() {
    while (pending.length < 3 || pending.length < 3 + pending.readUInt16BE()) await once(socket, 'data');
    const whole = pending.subarray(0, 3 + pending.readUInt16BE());
    pending = pending.subarray(whole.length);
    return whole;
  }
  const next = async () => (await frame()).toString('utf8', 4);
  return {
    socket,
    frame,
    next,
    ask: (text) => {
      socket.write(ctrlFrame(text));
      return next();
    },
  };
}
