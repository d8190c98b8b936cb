import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import kafkajs, { type ISocketFactory, type KafkaConfig } from 'kafkajs';

/**
 * Asks all the listed brokers at once, and gives the first that answers. kafkajs would try them in turn, always from
 * the first, and give up before it comes to the fifth; with one that accepts and stays silent it never moves on.
 */
export async function firstBroker(
  brokers: readonly string[],
  config: Omit<KafkaConfig, 'brokers'>,
): Promise<string> {
  const sockets: Socket[] = [];
  const socketFactory: ISocketFactory = ({ host, port, ssl, onConnect }) => {
    const socket = (ssl as unknown)
      ? connectTls({ host, port, servername: isIP(host) === 0 ? host : undefined, ...ssl }, onConnect)
      : connect({ host, port }, onConnect);
    sockets.push(socket);
    return socket;
  };
  const ask = async (broker: string): Promise<string> => {
    const admin = new kafkajs.Kafka({
      ...config,
      brokers: [broker],
      socketFactory,
      retry: { retries: 0 },
    }).admin();
    try {
      await admin.connect();
      return broker;
    } finally {
      void admin.disconnect().catch(() => undefined);
    }
  };
  try {
    return await Promise.any(brokers.map(ask));
  } catch (error) {
    const reasons = new Set((error as AggregateError).errors.map((reason: Error) => reason.message));
    throw new Error(`no broker answers: ${[...reasons].join('; ')}`, { cause: error });
  } finally {
    // An error, unlike a plain close, also ends the timers of the attempts that are still under way.
    for (const socket of sockets) socket.destroy(new Error('another broker has answered'));
  }
}
