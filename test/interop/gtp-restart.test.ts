import { expect } from 'chai';
import { encodeEcho, Phone } from '../../src/simulator/index.js';
import { startCapture } from './support/capture.js';
import { sgsnCommand } from './support/command.js';
import { withLab } from './support/lab.js';
import { APN, GATEWAY, SGSN_ADDRESS, startBss, startOsmoGgsn, startSgsn } from './support/nodes.js';

const ECHO = 'ggsn 0 echo-interval 1';

/** Sends 500 octets that nothing answers. */
function sendInVain(session) {
  const echo = { type: 'reply', source: session.address, destination: GATEWAY, identifier: 1, sequence: 1 };
  session.send(encodeEcho({ ...echo, data: Buffer.alloc(472) }));
}

/** Each goes on from the moment when the GGSN has been killed. `reason` is that of the event. */
const STORIES = [
  {
    title: 'stays away, and an echo finds that',
    lines: [ECHO, 'timer gtp T3 1'],
    reason: 'path-failed',
    next: async () => undefined,
  },
  {
    title: 'restarts, and an echo finds that',
    lines: [ECHO],
    reason: 'ggsn-restarted',
    next: ({ restart }) => restart(),
  },
  {
    title: 'restarts, and a Create Response shows that',
    lines: [],
    reason: 'ggsn-restarted',
    async next({ restart, online }) {
      await restart();
      await online('001010000000002');
    },
  },
  {
    title: 'restarts, and an Error Indication shows that',
    lines: [],
    reason: 'error-indication',
    async next({ restart, session }) {
      await restart();
      sendInVain(session);
    },
  },
];

for (const version of [0, 1]) {
  for (const { title, lines, reason, next } of STORIES) {
    describe(`osmo-ggsn is killed mid-traffic in GTPv${version}, ${title}`, () => {
      let lab;
      withLab(async (made) => (lab = made));

      it('gives SM cause 38, no Delete, and closing CDRs with the final volumes', async () => {
        const capture = await startCapture(lab);
        let ggsn = await startOsmoGgsn(lab);
        const sgsn = await startSgsn(lab, 'event-sgsn', [`ggsn 0 gtp-version ${version}`, ...lines]);
        const bss = await startBss(lab);
        const sessions = [];
        const online = async (imsi) => {
          const phone = new Phone(bss, { imsi });
          await phone.attach();
          sessions.push(await phone.activate({ apn: APN }));
          return sessions.at(-1);
        };
        const restart = async () => (ggsn = await startOsmoGgsn(lab));

        const session = await online('001010000000001');
        for (let count = 0; count < 3; count++) await session.ping(GATEWAY, 1400);
        await ggsn.stop('SIGKILL');
        await session.ping(GATEWAY, 84, 100).then(expect.fail, () => undefined);
        await next({ restart, online, session });

        expect(await session.ended).to.deep.equal({ by: 'network', cause: 38 });
        await sgsn.untilCdr('pdp-free');
        const closing = sgsn.cdrs().filter(({ event }) => event.startsWith('pdp-') && event !== 'pdp-act');
        const final = {
          imsi: '001010000000001',
          eua_addr: session.address,
          vol_in: `${session.bytesSent}`,
          vol_out: '4200',
        };
        for (const cdr of closing) expect(cdr).to.include(final);
        expect(session.bytesSent).to.equal(reason === 'error-indication' ? 4784 : 4284);

        if (ggsn.outcome !== undefined) await restart();
        await (sessions[1] ?? (await online('001010000000001'))).ping(GATEWAY);
        const dissection = await capture.stop();
        expect(
          dissection.fields(`ip.src == ${SGSN_ADDRESS} && gtp.message == 0x14`, 'frame.number'),
        ).to.deep.equal([]);
        expect(dissection.complaints('gtp')).to.deep.equal([]);
        const events = sgsnCommand('events', '--state-dir', sgsn.stateDir)
          .split('\n')
          .filter((line) => line.includes('gtp.context-lost'));
        expect(events.map((line) => JSON.parse(line).reason)).to.deep.equal([reason]);
      });
    });
  }
}
