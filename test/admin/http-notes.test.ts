import { expect } from 'chai';
import { verdictOf } from '../../src/admin/console/verdict.js';
import { GTP_C, HOME, IMSI, OTHER_IMSI } from '../support/lab.js';
import { onHttp } from './http-support.js';

const notesIn = ({ steps }) =>
  steps.filter(({ type }) => type.startsWith('note.')).map(({ title, detail }) => `${title}: ${detail}`);

describe("the timeline's notes", () => {
  onHttp('explain an update that was refused before the IMSI was known', async ({ lab, api }) => {
    const phone = lab.phone({ registration: { ptmsi: 0xc0000077, rai: HOME } });
    await lab.attached({ imsi: OTHER_IMSI });
    const before = lab.events.length;
    expect(await lab.causeOf(phone.updateRoutingArea())).to.equal(10);
    expect(lab.events).to.have.length(before);
    await lab.attached({ registration: { ptmsi: 0xc0000077, rai: HOME } });
    const timeline = await api(`subscribers/${IMSI}`);
    expect(notesIn(timeline)).to.deep.equal(['Routing area update refused: cause 10 (implicitly detached)']);
    expect(timeline.steps.slice(0, 2).map(({ type }) => type)).to.deep.equal([
      'note.refused',
      'gmm.attach-requested',
    ]);
    expect(verdictOf(timeline.subscriber, timeline.steps).text).not.to.include('refused');
    expect(notesIn(await api(`subscribers/${OTHER_IMSI}`))).to.deep.equal([]);
  });

  onHttp('count the refusals for overload on one line, with no event', async ({ lab, api }) => {
    lab.sgsn.network.core.overload.closing = true;
    const before = lab.events.length;
    for (let attempt = 0; attempt < 3; attempt++)
      expect(await lab.causeOf(lab.phone().attach())).to.equal(22);
    expect(lab.events).to.have.length(before);
    const timeline = await api(`subscribers/${IMSI}`);
    expect(notesIn(timeline)).to.deep.equal(['Attach refused for overload: cause 22 (congestion), 3 times']);
    expect(verdictOf(undefined, timeline.steps).text).to.match(
      /^Attach refused for overload.*was overloaded/,
    );
  });

  onHttp('name the request that the GGSN did not answer, and repeat no event', async ({ lab, api }) => {
    const phone = await lab.attached();
    lab.world.link = ({ from }) => (from.key === GTP_C.key ? [] : [1]);
    await lab.causeOf(phone.activate({ apn: 'internet' }));
    await lab.advance();
    expect(notesIn(await api(`subscribers/${IMSI}`))).to.deep.equal([
      `No answer from the GGSN: to the Create PDP Context Request, ${lab.config.sgsn.gtpTimers.N3} times`,
    ]);
  });

  onHttp('name the request that the phone did not answer', async ({ lab, api }) => {
    await lab.attached();
    lab.world.link = ({ bytes }) => (bytes.length > 8 ? [] : [1]);
    lab.sgsn.network.operations.cancelLocation(IMSI, 'withdraw');
    await lab.advance(31_000);
    expect(notesIn(await api(`subscribers/${IMSI}`))).to.deep.equal([
      'No answer from the phone: to the Detach Request, 5 times',
    ]);
  });

  onHttp('stay bounded in a flood', async ({ lab }) => {
    const { notes } = lab.sgsn.network.core;
    const imsis = Array.from({ length: 10_000 }, (_, index) => String(1e14 + index));
    for (const imsi of imsis) notes.onUnanswered(imsi, 'imei', 1);
    for (let round = 0; round < 100; round++) notes.onUnanswered(IMSI, 'imei', 1);
    expect(imsis.filter((imsi) => notes.ofImsi(imsi).length > 0).length).to.be.within(2048, 4096);
    expect(notes.ofImsi(imsis.at(-1))).to.have.length(1);
    expect(notes.ofImsi(IMSI)).to.have.length(16);
  });
});
