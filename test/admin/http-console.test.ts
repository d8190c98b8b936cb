import { expect } from 'chai';
import { CDR_CSV_HEADER, formatCdrs } from '../../sinks/cdr-csv.js';
import { verdictOf } from '../../src/admin/console/verdict.js';
import { timeline } from '../../src/admin/http/timeline.js';
import { FAR_HOST, IMSI, IU, OTHER_IMSI, REMOTE, USIM } from '../support/lab.js';
import { onHttp } from './http-support.js';

describe("the console's data", () => {
  onHttp('keeps an hour of samples', async ({ lab, api }) => {
    const { session } = await lab.online();
    await lab.run(session.ping(FAR_HOST, 1000));
    lab.ggsn.refuseWith = 219;
    await lab.causeOf((await lab.attached({ imsi: OTHER_IMSI })).activate({ apn: 'x' }));
    await lab.advance(4000);
    const [first] = (await api('overview')).samples;
    expect(first).to.include({ up: 2000, down: 2000, subscribers: 2, sessions: 1 });
    expect(first.rejects).to.deep.equal({ 'Activation: cause 27 (missing or unknown APN)': 1 });
    await lab.advance(3_700_000);
    expect((await api('overview?minutes=999')).samples).to.have.length(900);
  });

  onHttp(
    'finds subscribers by any identity, a page at a time',
    async ({ lab, api }) => {
      lab.hlr.add(IMSI, { sim: USIM, msisdn: '+99955512' });
      await lab.online({ imei: '490154203237510' }, { pdpType: 'ipv4v6' });
      for (let n = 100; n < 160; n++) await lab.attached({ imsi: `001019999999${n}` });
      const first = await api('subscribers');
      const second = await api(`subscribers?after=${first.next}`);
      expect([first.rows.length, second.rows.length, second.next]).to.deep.equal([50, 11, undefined]);
      expect(new Set([...first.rows, ...second.rows].map(({ imsi }) => imsi)).size).to.equal(61);
      const [ipv4, ipv6] = first.rows[0].sessions[0].addresses;
      const found = async (query) =>
        (await api(`subscribers?q=${encodeURIComponent(query)}`)).rows.map(({ imsi }) => imsi);
      for (const query of [IMSI, '+999 555-12', '490154203237518', ipv4, ipv6.replace(/[^:]*$/, 'BEEF')])
        expect(await found(query), query).to.deep.equal([IMSI]);
      expect(await found('192.0.2.7')).to.deep.equal([]);
    },
    REMOTE,
  );

  onHttp('searches the journal a part at a time, and loses no step', async ({ lab, host }) => {
    const { session } = await lab.online();
    for (let n = 0; n < 5; n++) await Promise.all([session.ping(FAR_HOST, 100), lab.advance(1000)]);
    const search = (before, msPerLook) => {
      let now = 0;
      const scan = timeline(
        { ...host, env: { clock: { monotonic: () => (now += msPerLook) } } },
        IMSI,
        0,
        before,
      );
      for (;;) {
        const { done, value } = scan.next();
        if (done) return value;
      }
    };
    const whole = search(Infinity, 0);
    expect(whole.older).to.equal(undefined);
    expect(
      whole.steps.filter(({ type }) => type.startsWith('charging')).map(({ detail }) => detail),
    ).to.deep.equal(['500 bytes up, 500 down']);
    const pages = [search(Infinity, 900)];
    while (pages[0].older !== undefined) pages.unshift(search(pages[0].older, 900));
    expect(pages.length).to.be.above(2);
    expect([
      ...new Map(pages.flatMap(({ steps }) => steps).map((step) => [step.key, step])).values(),
    ]).to.deep.equal(whole.steps);
  });

  onHttp(
    'tells 3G from 2G, as the VTY does',
    async ({ lab, api, vty }) => {
      await lab.attached({ imsi: OTHER_IMSI });
      await lab.attached({ on: lab.rnc });
      expect((await api('subscribers')).rows.map(({ access }) => access)).to.deep.equal(['2G', '3G']);
      expect((await (await vty()).ask('show mm-context all')).match(/\bMM State: .*/g)).to.deep.equal([
        'MM State: Ready, RAN Type: GPRS/EDGE via Gb',
        'MM State: Connected, RAN Type: UMTS via Iu',
      ]);
    },
    REMOTE + IU,
  );

  onHttp("gives the latest CDRs, and the CDR file's bytes", async ({ lab, api, ask }) => {
    await lab.online({}, { apn: '=1+1' });
    expect(await api('cdrs')).to.deep.equal(lab.cdrs.reverse());
    expect((await ask('api/cdrs.csv')).text)
      .to.equal(CDR_CSV_HEADER + formatCdrs(lab.cdrs))
      .and.include("'=1+1");
  });
});

describe("the console's verdict", () => {
  const attach = (lab, options?) => lab.causeOf(lab.phone(options).attach());
  const activate = async (lab) => lab.causeOf((await lab.attached()).activate({ apn: 'web' }));
  const cases = [
    [/^Not seen/, () => {}],
    [/^Online on 2G.* on APN “internet”/, (lab) => lab.online()],
    [/has not asked/, (lab) => lab.attached()],
    [/switched off/, async (lab) => lab.run((await lab.attached()).detach({ powerOff: true }))],
    [
      /cause 2 \(IMSI unknown in HLR\).*Add the subscriber/,
      (lab) => {
        lab.hlr.refuseWith = 2;
        return attach(lab);
      },
    ],
    [
      /^Still attached, but a new attach/,
      async (lab) => {
        await lab.online();
        lab.hlr.refuseWith = 7;
        return attach(lab);
      },
    ],
    [
      /HLR did not answer/,
      (lab) => {
        lab.hlr.silent = true;
        return attach(lab);
      },
    ],
    [
      /waits for the HLR/,
      (lab) => {
        lab.hlr.silent = true;
        void lab
          .phone()
          .attach()
          .catch(() => {});
      },
    ],
    [
      /authentication failed/,
      (lab) =>
        lab.run(
          lab
            .phone({ sim: { ...USIM, k: Buffer.alloc(16) } })
            .attach()
            .catch(() => {}),
        ),
    ],
    [/'auth-policy'/, attach, 'auth-policy acl-only'],
    [/'encryption'/, (lab) => attach(lab, { gea: [] }), `${REMOTE}encryption gea 4`],
    [
      /“web” was refused.*GGSN refused it with cause 211/,
      (lab) => {
        lab.ggsn.refuseWith = 211;
        return activate(lab);
      },
    ],
    [
      /GGSN did not answer/,
      (lab) => {
        lab.ggsn.silent = true;
        return activate(lab);
      },
    ],
    [
      /subscription does not allow/,
      (lab) => {
        lab.hlr.add(IMSI, { sim: USIM, apns: ['m2m'] });
        return activate(lab);
      },
    ],
  ];
  for (const [expected, story, lines = REMOTE] of cases) {
    onHttp(
      `says ${expected.source}`,
      async ({ lab, api }) => {
        await story(lab);
        await lab.advance();
        const { subscriber, steps } = await api(`subscribers/${IMSI}`);
        const { title, text } = verdictOf(subscriber, steps);
        expect(`${title}. ${text}`).to.match(expected);
      },
      lines,
    );
  }
});
