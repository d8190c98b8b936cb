/** A real single-node KRaft broker on loopback, with a plain, a TLS and a SASL listener. */
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Lab } from '../support/lab.js';

export const PLAIN = '127.0.0.1:9092';
/** Asks for a client certificate. */
export const TLS = '127.0.0.1:9094';
export const SASL_TLS = '127.0.0.1:9095';
export const USER = 'sgsn';
export const PASSWORD = 'correct-horse';

const LOGIN = 'org.apache.kafka.common.security';
const properties = (plain: string) => `process.roles=broker,controller
node.id=1
controller.quorum.voters=1@127.0.0.1:9093
controller.listener.names=CONTROLLER
listeners=PLAINTEXT://${plain},CONTROLLER://127.0.0.1:9093,SSL://${TLS},SASL_SSL://${SASL_TLS}
advertised.listeners=PLAINTEXT://${plain},SSL://${TLS},SASL_SSL://${SASL_TLS}
listener.security.protocol.map=PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SSL:SSL,SASL_SSL:SASL_SSL
log.dirs=data
num.partitions=4
offsets.topic.num.partitions=1
offsets.topic.replication.factor=1
transaction.state.log.num.partitions=1
transaction.state.log.replication.factor=1
transaction.state.log.min.isr=1
group.initial.rebalance.delay.ms=0
log.cleaner.enable=false
ssl.keystore.type=PEM
ssl.keystore.location=both.pem
ssl.truststore.type=PEM
ssl.truststore.location=cert.pem
listener.name.ssl.ssl.client.auth=required
sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-256,SCRAM-SHA-512
listener.name.sasl_ssl.plain.sasl.jaas.config=${LOGIN}.plain.PlainLoginModule required user_${USER}="${PASSWORD}";
listener.name.sasl_ssl.scram-sha-256.sasl.jaas.config=${LOGIN}.scram.ScramLoginModule required;
listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config=${LOGIN}.scram.ScramLoginModule required;
`;

export class Broker {
  readonly certFile: string;
  readonly keyFile: string;
  #java: string[];
  #peer;

  /** `plain` moves the plain listener, for clients in other namespaces. */
  constructor(
    private lab: Lab,
    plain = PLAIN,
  ) {
    const jars = process.env.INTEROP_KAFKA_JARS;
    if (!jars) throw new Error("Kafka's jars are missing: start the tests with test/interop/run");
    const quick = ['-Xmx400m', '-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC'];
    this.#java = [...quick, '-Djava.net.preferIPv4Stack=true', '-cp', `${jars}/*`];
    const cwd = join(lab.dir, 'kafka');
    [this.certFile, this.keyFile] = [join(cwd, 'cert.pem'), join(cwd, 'key.pem')];
    mkdirSync(cwd);
    const run = (command, args) => execFileSync(command, args, { cwd, stdio: 'pipe', timeout: 60_000 });
    const request =
      'req -x509 -newkey rsa:2048 -nodes -days 2 -keyout key.pem -out cert.pem -subj /CN=interop';
    run('openssl', [...request.split(' '), '-addext', 'subjectAltName=IP:127.0.0.1']);
    writeFileSync(
      join(cwd, 'both.pem'),
      Buffer.concat([readFileSync(this.keyFile), readFileSync(this.certFile)]),
    );
    writeFileSync(join(cwd, 'server.properties'), properties(plain));
    const users = [256, 512].flatMap((bits) => [
      '--add-scram',
      `SCRAM-SHA-${bits}=[name=${USER},password=${PASSWORD}]`,
    ]);
    const format = 'kafka.tools.StorageTool format -t ZXZlbnQtc2dzbi10ZXN0cw -c server.properties';
    run('java', [...this.#java, ...format.split(' '), ...users]);
  }

  async start() {
    const peer = (this.#peer = this.lab.start('kafka', [
      'java',
      ...this.#java,
      'kafka.Kafka',
      'server.properties',
    ]));
    await peer.until('it has started', () => peer.log.includes('Kafka Server started'));
  }

  stop(signal?) {
    return this.#peer.stop(signal);
  }
}
