/** Stands before osmo-hlr and passes on all that it says. It can also speak in its name, or hold it back. */
import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { encodeGsup } from '../../../../src/codec/gsup/index.js';
import { encodeIpa } from '../../../../src/codec/ipa/frame.js';
import { GSUP } from '../../support/osmo-hlr.js';
import { GSUP_RELAY } from './runs.js';

export async function startGsupRelay() {
  let sgsn: Socket;
  let held: Buffer[] | undefined;
  const server = createServer({ noDelay: true }, (client) => {
    const hlr = connect({ port: GSUP.port, host: GSUP.address, noDelay: true });
    sgsn = client;
    client.on('error', () => hlr.destroy()).pipe(hlr);
    hlr.on('error', () => client.destroy());
    hlr.on('data', (bytes: Buffer) => (held ? held.push(bytes) : client.write(bytes)));
  });
  await once(server.listen(GSUP_RELAY.port, GSUP_RELAY.address), 'listening');

  return {
    /** osmo-hlr 1.5.0 never cancels a location by itself. */
    send: (message) => sgsn.write(encodeIpa('gsup', encodeGsup(message))),
    /** Each answer of the HLR waits until all else is idle, so that it cannot race with the phone's. */
    async slowly(action: () => unknown, idle: () => Promise<void>) {
      held = [];
      action();
      for (await idle(); held.length > 0; await idle()) sgsn.write(Buffer.concat(held.splice(0)));
      held = undefined;
    },
    close: () => server.close(),
  };
}
