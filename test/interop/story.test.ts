import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { sgsnCommand } from './support/command.js';
import { withLab } from './support/lab.js';
import { APN, BSS_ADDRESS, CELLS, GGSN_ADDRESS, SGSN_ADDRESS } from './support/nodes.js';
import { playStory } from './support/story.js';

const FIXTURES = new URL('../../fixtures/logs/', import.meta.url);

const EVENTS = [
  ...['attach', 'update'],
  ...['pdp-free'],
  ...['pdp-act', 'pdp-periodic', 'pdp-deact', 'pdp-free'],
  ...['pdp-act', 'detach', 'pdp-terminate', 'free', 'pdp-deact', 'pdp-free'],
];
const FAILED_CREATE = EVENTS.indexOf('pdp-free');
const AFTER_CELL_UPDATE = EVENTS.indexOf('pdp-deact');
const AFTER_FREE = EVENTS.indexOf('free') + 1;

/** Where we differ on purpose. Each gives the fields that we write in place of OsmoSGSN's. */
const DIFFERENCES = {
  'closing rows after a detach name the subscriber, where OsmoSGSN has N/A': (index, [attach]) => {
    const { imsi, imei, msisdn, lac, hlr } = attach;
    return index >= AFTER_FREE && { imsi, imei, msisdn, lac, hlr };
  },
  "cell_id is the last cell, where OsmoSGSN keeps the attach's": (index) =>
    index >= AFTER_CELL_UPDATE && { cell_id: `${CELLS[1].ci}` },
  "pdp-free after a failed create lasts 0 s, where OsmoSGSN has the host's uptime": (index) =>
    index === FAILED_CREATE && { pdp_duration: '0' },
  'the closing row of a failed create is filled in, where OsmoSGSN has blanks': (index) =>
    index === FAILED_CREATE && { ggsn_addr: GGSN_ADDRESS, apni: 'unknown', eua_addr: 'Unknown address' },
};

/** The duration of a context that was active is time too. */
function timeless(cdr, index) {
  const timed = cdr.pdp_duration !== undefined && index !== FAILED_CREATE;
  return { ...cdr, timestamp: 'time', ...(timed && { pdp_duration: 'time' }) };
}

describe('one story against both SGSNs', () => {
  const runs = {};
  let dir;

  withLab(async (lab) => {
    dir = lab.dir;
    for (const name of ['osmo-sgsn', 'event-sgsn'] as const) runs[name] = await playStory(lab, name);
  });

  for (const name of ['osmo-sgsn', 'event-sgsn']) {
    describe(name, () => {
      it('writes all nine CDR events', () => {
        const events = runs[name].sgsn.cdrs().map(({ event }) => event);
        expect(events).to.deep.equal(EVENTS);
        expect(new Set(events).size).to.equal(9);
      });

      it("passes on the GGSN's refusal of an unknown APN", () => {
        expect(runs[name].refusal).to.include({ name: 'RejectedError', cause: 27 });
      });

      it('bills what the phone counted', () => {
        const { sgsn, sessions } = runs[name];
        const closing = sgsn.cdrs().filter(({ event }) => event === 'pdp-deact');
        const volumes = [
          [1568, 1568],
          [1400, 1400],
        ];
        expect(closing.map((cdr) => [Number(cdr.vol_in), Number(cdr.vol_out)])).to.deep.equal(volumes);
        expect(sessions.map((session) => [session.bytesSent, session.bytesReceived])).to.deep.equal(volumes);
      });

      it('sends a CTRL client each line of the file as a cdr-v1 TRAP', () => {
        const { sgsn, traps } = runs[name];
        const lines = sgsn.csv().split('\n').slice(1, -1);
        expect(traps).to.have.length(EVENTS.length);
        expect(traps).to.deep.equal(lines.map((line) => `TRAP 0 cdr-v1 ${line}`));
      });

      it('exits with 0 on SIGTERM', () => {
        expect(runs[name].exit).to.equal(0);
      });
    });
  }

  describe('the two CDR files', () => {
    const cdrsOf = (name) => runs[name].sgsn.cdrs().map(timeless);
    const amended = (differences) =>
      cdrsOf('osmo-sgsn').map((cdr, index, all) =>
        Object.assign({}, cdr, ...differences.map((difference) => difference(index, all))),
      );

    it('have the same header', () => {
      const [theirs, ours] = ['osmo-sgsn', 'event-sgsn'].map((name) => runs[name].sgsn.csv().split('\n')[0]);
      expect(ours).to.equal(theirs);
    });

    it('write time alike', () => {
      for (const { sgsn } of Object.values(runs)) {
        const cdrs = sgsn.cdrs();
        for (const { timestamp } of cdrs) {
          const iso = timestamp.replace(
            /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(\d{3})$/,
            '$1-$2-$3T$4:$5:$6.$7Z',
          );
          expect(Date.parse(iso), timestamp).to.be.within(performance.timeOrigin, Date.now());
        }
        expect(cdrs[EVENTS.indexOf('pdp-act')].pdp_duration).to.equal('0');
        expect(Number(cdrs[EVENTS.indexOf('pdp-periodic')].pdp_duration)).to.be.within(3, 5);
      }
    });

    it('agree but for time and the known differences', () => {
      expect(cdrsOf('event-sgsn')).to.deep.equal(amended(Object.values(DIFFERENCES)));
    });

    for (const [what, difference] of Object.entries(DIFFERENCES)) {
      it(`differ in that ${what}`, () => {
        const all = Object.values(DIFFERENCES);
        expect(amended(all.filter((other) => other !== difference))).to.not.deep.equal(amended(all));
      });
    }
  });

  describe('what our daemon sent', () => {
    const FROM_US = `ip.src == ${SGSN_ADDRESS}`;

    it('is dissected by tshark at every layer', () => {
      const layers = ['gprs-ns', 'bssgp', 'llcgprs', 'gsm_a.dtap', 'sndcp', 'gtp', 'icmp', 'gsm_ipa'];
      expect(runs['event-sgsn'].dissection.layers(FROM_US)).to.include.members(layers);
    });

    it('has nothing malformed', () => {
      expect(runs['event-sgsn'].dissection.complaints(FROM_US)).to.deep.equal([]);
    });

    it('has a right FCS in every LLC frame', () => {
      const { dissection } = runs['event-sgsn'];
      const frames = dissection.fields(`${FROM_US} && llcgprs`, 'frame.number');
      expect(frames.length).to.be.at.least(16);
      expect(dissection.fcsVerdicts(FROM_US)).to.deep.equal(frames.map(() => 'correct'));
    });

    it('tells the GGSN who the subscriber is', () => {
      const { dissection, phone } = runs['event-sgsn'];
      const creates = dissection.fields(`${FROM_US} && gtp.message == 16`, 'ip.dst', 'e212.imsi', 'gtp.apn');
      expect(creates).to.deep.equal(['unknown', APN, APN].map((apn) => [GGSN_ADDRESS, phone.imsi, apn]));
    });

    it('gave the phone and the BSS nothing to discard', () => {
      const { phone, bss } = runs['event-sgsn'];
      expect(phone.violations).to.deep.equal({});
      expect([phone.link.llc.discards.duplicate, phone.link.misrouted, bss.malformed]).to.deep.equal([
        0, 0, 0,
      ]);
      expect([...phone.inbox.unread, ...bss.inbox.unread, ...bss.ns.inbox.unread]).to.deep.equal([]);
    });
  });

  describe('what the simulator sent', () => {
    it('has nothing malformed, and no bad FCS', () => {
      const { dissection } = runs['osmo-sgsn'];
      expect(dissection.complaints(`ip.src == ${BSS_ADDRESS}`)).to.deep.equal([]);
      expect([...new Set(dissection.fcsVerdicts(`ip.src == ${BSS_ADDRESS}`))]).to.deep.equal(['correct']);
    });
  });

  describe('replay', () => {
    it('of the journal gives the live CSV byte for byte', () => {
      const { sgsn } = runs['event-sgsn'];
      expect(sgsnCommand('replay', '--state-dir', sgsn.stateDir)).to.equal(sgsn.csv());
    });

    it('of the exported log gives the live CSV byte for byte', () => {
      const { sgsn } = runs['event-sgsn'];
      const log = sgsnCommand('events', '--state-dir', sgsn.stateDir);
      const file = join(dir, 'story.ndjson');
      writeFileSync(file, log);
      expect(sgsnCommand('replay', file)).to.equal(sgsn.csv());
      if (process.env.RECORD_FIXTURES !== '1') return;
      mkdirSync(FIXTURES, { recursive: true });
      writeFileSync(new URL('osmo-ggsn-story.ndjson', FIXTURES), log);
      writeFileSync(new URL('osmo-ggsn-story.csv', FIXTURES), sgsn.csv());
    });
  });
});
