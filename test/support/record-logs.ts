/** `npm run record-logs`: records the package's logs on the simulated lab. A log that exists is frozen, and stays. */
import { existsSync, writeFileSync } from 'node:fs';
import { EventLogWriter } from '../../src/events/event-log.js';
import { projectPath } from './files.js';
import { AREA_3G, CIPHERED, CSV_FILE, FAR_HOST, IMSI, IU, Lab, OTHER_IMSI, USIM } from './lab.js';

const MINUTE = 60_000;

async function use(lab: Lab, session, pings: number, size = 1000) {
  for (let count = 0; count < pings; count++) await lab.run(session.ping(FAR_HOST, size));
  await lab.advance(5000);
}

async function leave(lab: Lab, { phone, session }) {
  await lab.run(phone.deactivate(session));
  await lab.advance(1000);
  await lab.run(phone.detach());
}

const STORIES = {
  'plain-session': {
    start: '2026-03-01T12:00:00Z',
    async play(lab: Lab) {
      const user = await lab.online();
      await use(lab, user.session, 10);
      await leave(lab, user);
    },
  },
  'over-midnight': {
    start: '2026-03-31T22:40:00Z',
    config: 'cdr interval 1800\ncdr tariff-time 00:00\n',
    async play(lab: Lab) {
      const user = await lab.online();
      for (let round = 0; round < 18; round++) {
        await use(lab, user.session, 10);
        await lab.advance(9 * MINUTE);
        await lab.run(user.phone.updateRoutingArea());
      }
      await leave(lab, user);
    },
  },
  'ggsn-restart': {
    start: '2026-04-02T09:00:00Z',
    config: 'ggsn 0 echo-interval 60\n',
    async play(lab: Lab) {
      const { phone, session } = await lab.online();
      await use(lab, session, 5);
      lab.ggsn.restart();
      await lab.advance(2 * MINUTE);
      const next = await lab.run(phone.activate({ apn: 'internet' }));
      await use(lab, next, 3);
      await leave(lab, { phone, session: next });
    },
  },
  crash: {
    start: '2026-04-03T09:00:00Z',
    async play(lab: Lab) {
      const user = await lab.online();
      await use(lab, user.session, 5);
      await lab.crash();
      await lab.advance(3000);
      await lab.boot();
      await lab.advance(20_000);
      await use(lab, user.session, 3);
      await leave(lab, user);
    },
  },
  'rejected-sim': {
    start: '2026-04-04T09:00:00Z',
    async play(lab: Lab) {
      lab.hlr.add(OTHER_IMSI, { sim: USIM, barred: true });
      await lab.causeOf(lab.phone({ imsi: OTHER_IMSI }).attach());
    },
  },
  '2g-to-3g': {
    start: '2026-04-05T09:00:00Z',
    config: `cdr on-change\n${IU}`,
    async play(lab: Lab) {
      const user = await lab.online();
      await use(lab, user.session, 2);
      await lab.run(user.phone.moveTo(AREA_3G, lab.rnc));
      await use(lab, user.session, 20);
      await leave(lab, user);
    },
  },
};

for (const [index, [name, { start, config = '', play }]] of Object.entries(STORIES).entries()) {
  const path = projectPath(`fixtures/logs/${name}`);
  if (existsSync(`${path}.ndjson`)) continue;
  // The seed differs, so that no two logs share an id.
  const lab = await Lab.start(
    `${CIPHERED}cdr filename ${CSV_FILE}\n${config}`,
    101 + index,
    Date.parse(start),
  );
  lab.hlr.add(IMSI, { sim: USIM, msisdn: '+999100001' });
  await play(lab);
  await lab.advance(MINUTE);
  await lab.run(lab.sgsn.stop());
  const writer = new EventLogWriter();
  writeFileSync(`${path}.csv`, lab.files.content);
  writeFileSync(`${path}.ndjson`, lab.events.map((event) => writer.line(event)).join(''));
  console.log(`recorded ${name}: ${lab.events.length} events, ${lab.cdrs.length} CDRs`);
}
