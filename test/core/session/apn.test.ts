import { expect } from 'chai';
import { selectGgsn } from '../../../src/core/session/ggsn-selection.js';
import { got } from '../../gn/support.js';
import { hex } from '../../support/bytes.js';
import { FAR_HOST, IMSI, REMOTE, scenario, USIM } from '../../support/lab.js';

const FULL_NAME = 'Internet.mnc070.mcc901.GPRS';
const subscribe = (lab, ...apns) => lab.hlr.add(IMSI, { sim: USIM, apns });
const typed = (type, more = {}) => ({ apn: 'internet', address: { type, ...more } });

describe('APNs', () => {
  scenario('an operator identifier is no part of the name', `${REMOTE}apn internet ggsn 0`, async (lab) => {
    subscribe(lab, 'internet');
    const { context } = await lab.online({}, { apn: FULL_NAME });
    expect(context.request.apn).to.equal('Internet');
    expect(lab.cdrs.at(-1).pdp.apn).to.equal(FULL_NAME);
  });

  scenario('nor of a subscribed name', REMOTE, async (lab) => {
    subscribe(lab, FULL_NAME);
    expect((await lab.online()).context.request.apn).to.equal('internet');
  });

  it('rules that name an operator still tell operators apart', () => {
    const names = ['a', 'a.mnc001.mcc001.gprs', 'b.mnc001.mcc001.gprs', '*.mnc002.mcc001.gprs', '*.m2m'];
    const settings = { apnRules: names.map((name, ggsn) => ({ name, imsiPrefix: '', ggsn })) };
    const apns = [
      'a',
      'a.mnc001.mcc001.gprs',
      'a.mnc009.mcc001.gprs',
      'b',
      'c.mnc002.mcc001.gprs',
      'c.m2m.mnc009.mcc001.gprs',
      'c',
    ];
    expect(apns.map((apn) => selectGgsn(settings, IMSI, apn))).to.deep.equal([0, 1, 0, 2, 3, 4, undefined]);
  });

  for (const [title, lines, apns, expected] of [
    ['without an HLR', '', [], { apn: 'web', selectionMode: 2 }],
    ['under a * subscription', REMOTE, ['*'], { apn: 'web', selectionMode: 2 }],
    ['unless the subscription names one', REMOTE, ['*', 'm2m'], { apn: 'm2m', selectionMode: 0 }],
  ]) {
    scenario(
      `default-apn serves a phone that names none ${title}`,
      `${lines}default-apn web`,
      async (lab) => {
        subscribe(lab, ...apns);
        expect((await lab.online({}, { apn: undefined })).context.request).to.include(expected);
      },
    );
  }

  scenario('one that is withdrawn during the Create is not usable', REMOTE, async (lab) => {
    subscribe(lab, 'internet', 'm2m');
    const phone = await lab.attached();
    lab.ggsn.silent = true;
    const cause = phone.activate({ apn: 'internet' }).catch((error) => error.cause);
    await lab.advance();
    await lab.run(lab.hlr.deleteData(IMSI, [1]));
    lab.ggsn.silent = false;
    await lab.advance(10_000);
    expect([await cause, lab.ggsn.contexts.length, lab.sgsn.state.pdp.size]).to.deep.equal([33, 0, 0]);
  });
});

describe('PDP addresses and types', () => {
  const v4 = (ipv4) => ({ type: 'ipv4', ipv4 });
  for (const [title, entries, asked, sent, cause] of [
    ['a requested address is passed on', ['*'], v4('10.45.0.99'), v4('10.45.0.99')],
    ['a subscribed address wins', [typed('ipv4', v4('10.45.0.7'))], v4('10.45.0.99'), v4('10.45.0.7')],
    ['a requested placeholder is none', ['*'], v4('0.0.0.0'), { type: 'ipv4' }],
    ['so it is for IPv6', ['*'], { type: 'ipv6', ipv6: '::' }, { type: 'ipv6' }],
    ['a subscribed placeholder is none', [typed('ipv4', v4('0.0.0.0'))], v4('10.45.0.99'), v4('10.45.0.99')],
    ['IPv4v6 on an IPv4 subscription', [typed('ipv4')], { type: 'ipv4v6' }, { type: 'ipv4' }, 50],
    ['IPv4v6 on an IPv6 subscription', [typed('ipv6')], { type: 'ipv4v6' }, { type: 'ipv6' }, 51],
    ['IPv4v6 on one of each', [typed('ipv4'), typed('ipv6')], { type: 'ipv4v6' }, { type: 'ipv4' }, 52],
    ['IPv6 on one of each', [typed('ipv4'), typed('ipv6')], { type: 'ipv6' }, { type: 'ipv6' }],
    [
      'IPv4 on a static IPv4v6 one',
      [typed('ipv4v6', { ipv4: '10.45.0.7' })],
      { type: 'ipv4' },
      v4('10.45.0.7'),
    ],
  ]) {
    scenario(title, REMOTE, async (lab) => {
      subscribe(lab, ...entries);
      const { session, context } = await lab.online({}, { pdpAddress: asked });
      expect([context.request.endUserAddress, session.accept.cause]).to.deep.equal([sent, cause]);
    });
  }

  scenario('IPv6 on an IPv4 subscription is rejected with cause 50', REMOTE, async (lab) => {
    subscribe(lab, typed('ipv4'));
    expect(await lab.causeOf((await lab.attached()).activate({ pdpType: 'ipv6' }))).to.equal(50);
  });

  for (const [cause, smCause] of [
    [129, 50],
    [130, 52],
  ]) {
    scenario(`GTP cause ${cause} is SM cause ${smCause}`, async (lab) => {
      lab.ggsn.amendResponse = (response) => ({ ...response, cause, endUserAddress: v4('10.45.0.2') });
      expect((await lab.online({}, { pdpType: 'ipv4v6' })).session.accept.cause).to.equal(smCause);
    });
  }

  scenario('a static address that the GGSN does not repeat reaches the phone', REMOTE, async (lab) => {
    subscribe(lab, typed('ipv4', v4('10.45.0.7')));
    lab.ggsn.amendResponse = (response) => ({ ...response, endUserAddress: undefined });
    expect((await lab.online()).session.address).to.equal('10.45.0.7');
  });

  scenario('a new subscribed address makes the phone activate again', REMOTE, async (lab) => {
    subscribe(lab, 'internet');
    const { session } = await lab.online();
    await lab.run(lab.hlr.insertData(IMSI, { pdps: [{ contextId: 1, ...typed('ipv4', v4('10.45.0.7')) }] }));
    expect(await lab.run(session.ended)).to.deep.equal({ by: 'network', cause: 39 });
  });

  scenario("a placeholder in a GGSN's Update changes nothing", async (lab) => {
    const { session, context } = await lab.online();
    await lab.run(lab.ggsn.updateContext(context, { endUserAddress: v4('0.0.0.0') }));
    await lab.run(session.ping(FAR_HOST));
    expect([...lab.sgsn.state.pdp.all()][0].address.ipv4).to.equal('10.45.0.2');
  });
});

describe('SM causes', () => {
  scenario('a passing fault gets one after which a handset tries again', async (lab) => {
    const phone = await lab.attached();
    for (const [gtp, sm] of Object.entries({
      192: 38,
      193: 38,
      202: 38,
      204: 38,
      211: 26,
      229: 26,
      219: 27,
    })) {
      lab.ggsn.refuseWith = Number(gtp);
      expect(await lab.causeOf(phone.activate()), gtp).to.equal(sm);
    }
  });

  scenario('a Delete that asks for reactivation is cause 39', async (lab) => {
    const { session, context } = await lab.online();
    await lab.run(lab.ggsn.deleteContext(context, 6));
    expect(await lab.run(session.ended)).to.deep.equal({ by: 'network', cause: 39 });
  });
});

describe('a phone that sets the TI flag in its Activate Request', () => {
  scenario('gets the flag cleared in all of that transaction', async (lab) => {
    const phone = await lab.attached();
    phone.manual = true;
    const answers = [];
    const step = async (action) => {
      action();
      await lab.advance();
      answers.push(phone.inbox.all.at(-1).bytes.toString('hex', 0, 2));
    };
    const activate = () => phone.send(hex('8a 41 05 03 03 00 00 1f 02 01 21'));
    await step(activate);
    await step(activate);
    await step(() => phone.send(hex('8a 46 24')));
    await step(activate);
    await step(() => lab.ggsn.deleteContext(lab.ggsn.contextOf(IMSI)));
    phone.send(hex('8a 47'));
    await lab.advance();
    expect(answers).to.deep.equal(['0a42', '0a42', '0a47', '0a42', '0a46']);
    expect([got(lab.ggsn, 'create-pdp-request').length, lab.sgsn.state.pdp.size]).to.deep.equal([2, 0]);
  });
});
