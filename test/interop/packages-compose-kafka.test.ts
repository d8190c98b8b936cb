/** No container engine: each service's own command and config run here, on the addresses that the file gives them. */
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect } from 'chai';
import { projectPath } from '../support/files.js';
import { Postgres } from './postgres/server.js';
import { command, SGSN } from './support/command.js';
import { withLab } from './support/lab.js';
import { rowsOf } from './support/sink-node.js';
import { eventually } from './support/until.js';

const run = (file, args, options = {}) =>
  execFileSync(file, args, { encoding: 'utf8', stdio: 'pipe', ...options });
const TO_JSON = 'import json, sys, yaml; json.dump(yaml.safe_load(sys.stdin), sys.stdout)';

/** The image makes a property of each KAFKA_ variable. */
function startKafka(lab, { environment }) {
  const properties = Object.entries({ ...environment, KAFKA_LOG_DIRS: 'data' })
    .map(([name, value]) => `${name.slice('KAFKA_'.length).toLowerCase().replaceAll('_', '.')}=${value}\n`)
    .join('');
  const java = `java -Xmx400m -XX:TieredStopAtLevel=1 -XX:+UseSerialGC -cp "$INTEROP_KAFKA_JARS/*"`;
  const script = `${java} kafka.tools.StorageTool format -t ZXZlbnQtc2dzbi10ZXN0cw -c server.properties &&
    exec ${java} kafka.Kafka server.properties`;
  return lab.start('kafka', ['sh', '-c', script], { 'server.properties': properties });
}

/** The image makes the role and the database that its variables name. */
async function startPostgres(lab, { environment, networks }) {
  const { POSTGRES_DB, POSTGRES_USER, POSTGRES_PASSWORD } = environment;
  const server = await Postgres.start(lab, networks.core.ipv4_address);
  await server.query('postgres', `ALTER ROLE ${POSTGRES_USER} PASSWORD '${POSTGRES_PASSWORD}'`);
  await server.createDatabase(POSTGRES_DB, `OWNER ${POSTGRES_USER}`);
  return server;
}

describe('docker-compose.yml', () => {
  let addresses = [];
  let lab, peers, postgres;
  const rows = (path) => rowsOf(join(lab.dir, path));

  withLab(async (made) => {
    lab = made;
    // This fails if the file does not fit the schema.
    const input = run('docker-compose', ['-f', projectPath('docker-compose.yml'), 'config']);
    const { services } = JSON.parse(run('/usr/bin/python3', ['-c', TO_JSON], { input }));
    addresses = Object.values(services).map(({ networks }) => `${networks.core.ipv4_address}/32`);
    for (const address of addresses) run('ip', ['address', 'add', address, 'dev', 'lo']);
    const start = (name) => {
      const { command, volumes = [] } = services[name];
      const mounts = volumes.map((volume) => volume.split?.(':') ?? [volume.source, volume.target]);
      const onHost = (word) => mounts.find(([, target]) => target === word)?.[0] ?? word;
      return lab.start(name, [...SGSN, ...command.map(onHost)]);
    };
    // All at once, as `depends_on` does not wait for a service to be ready.
    const kafka = startKafka(lab, services.kafka);
    peers = ['network', 'sgsn', 'collect'].map(start);
    postgres = await startPostgres(lab, services.postgres);
    await kafka.until('it has started', () => kafka.log.includes('Kafka Server started'));
    const attaches = () => rows('sgsn/cdr.csv').filter((row) => /^\d+,001010000000001,.*,attach$/.test(row));
    await peers[0].until('the story starts again', () => attaches().length > 1);
  });

  after(() => {
    for (const address of addresses) run('ip', ['address', 'del', address, 'dev', 'lo']);
  });

  it("collects the SGSN's CDRs through Kafka", async () => {
    const written = rows('sgsn/cdr.csv');
    await peers[2].until('it has caught up', () => {
      const collected = new Set(rows('collect/all.csv'));
      return written.every((row) => collected.has(row));
    });
    const { stdout } = await command('usage', '--format', 'json', join(lab.dir, 'collect/all.csv'));
    expect(JSON.parse(stdout).groups[0].bytesUp).to.be.at.least(40 * 1400 + 5 * 84);
  });

  it('has the usage in PostgreSQL', async () => {
    const query = "SELECT sum(bytes_up) AS bytes FROM sgsn_daily_usage WHERE imsi = '001010000000001'";
    await eventually('the first story to arrive', async () => {
      const [row] = await postgres.query('billing', query).catch(() => []);
      return row?.bytes >= 40 * 1400 + 5 * 84;
    });
  });

  it('stops each of our services cleanly', async () => {
    for (const peer of peers) expect(await peer.stop(), peer.name).to.equal(0);
  });
});
