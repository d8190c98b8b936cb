import { expect } from 'chai';
import { encodeLlc } from '../../src/codec/llc/index.js';
import { NoAnswerError, RejectedError } from '../../src/simulator/index.js';
import { Lle } from '../../src/simulator/phone/lle.js';
import { hex } from '../support/bytes.js';
import { CELLS, scriptedSgsn, ui } from './scripted-sgsn.js';

const ATTACH_ACCEPT = '0802 01 49 44 00f110000101 1805f4c1020304';
const ACTIVATE_ACCEPT = '8a42 03 03 23921f 04 2b06 0121 0a2d0002';
const IMSI_REQUEST = hex('0815 01');

describe('the simulated phone', () => {
  let world, phone, frames, sendLlc, sendNas;
  beforeEach(async () => ({ world, phone, frames, sendLlc, sendNas } = await scriptedSgsn()));

  const last = () => frames.at(-1).info.toString('hex');
  const answered = async (procedure, answer) => (await Promise.all([procedure, sendNas(answer)]))[0];
  const activated = async () => {
    await answered(phone.attach(), ATTACH_ACCEPT);
    return answered(phone.activate(), ACTIVATE_ACCEPT);
  };

  it('attaches under a random TLLI, and completes under the local one, again if asked', async () => {
    await answered(phone.attach(), ATTACH_ACCEPT);
    const [request, complete] = frames;
    expect(request.tlli >>> 27).to.equal(0b01111);
    expect([complete.tlli, complete.nu, last()]).to.deep.equal([0xc1020304, 1, '0803']);
    await sendNas(ATTACH_ACCEPT, { tlli: request.tlli });
    expect([frames.length, last()]).to.deep.equal([3, '0803']);
  });

  it('sends an Attach Request five times, 15 s apart', async () => {
    const error = await world.run(phone.attach().catch((error) => error));
    expect(error).to.be.instanceOf(NoAnswerError);
    expect(frames.map(({ at }) => (at - frames[0].at) / 1000)).to.deep.equal([0, 15, 30, 45, 60]);
  });

  it('reports the cause of a reject', async () => {
    const error = await answered(
      phone.attach().catch((error) => error),
      '0804 07',
    );
    expect(error).to.be.instanceOf(RejectedError).and.include({ cause: 7 });
  });

  it('makes a cell update with NULL, and a routing area update under a foreign TLLI', async () => {
    await answered(phone.attach(), ATTACH_ACCEPT);
    await phone.moveTo(CELLS[1]);
    await sendNas('0815 01');
    expect(frames.at(-1)).to.deep.include({ type: 'null', cell: CELLS[1] });
    expect(phone.link.misrouted).to.equal(1);
    await Promise.all([
      phone.moveTo(CELLS[2]),
      sendNas('0809 00 2a 00f110000201 1805f4c5060708', { bvci: 4 }),
    ]);
    expect(frames.slice(-2).map(({ tlli }) => tlli)).to.deep.equal([0x81020304, 0xc5060708]);
    expect(last()).to.equal('080a');
  });

  it("answers the network's deactivation and detach", async () => {
    const session = await activated();
    await sendNas('8a46 26');
    expect([last(), await session.ended]).to.deep.equal(['0a47', { by: 'network', cause: 38 }]);
    await sendNas('0805 02');
    expect([last(), phone.attached]).to.deep.equal(['0806', false]);
  });

  it('answers nothing in manual mode, and says where a message came in', async () => {
    phone.manual = true;
    await sendNas('0815 01', { bvci: 3 });
    const message = { type: 'identity-request', identityType: 'imsi' };
    expect(await phone.next()).to.deep.include({ message, tlli: phone.tlli, cell: CELLS[1] });
    expect(frames).to.deep.equal([]);
  });

  it('discards a duplicate, a bad FCS and a frame beyond N201-U', async () => {
    await sendLlc(ui(1, 0, IMSI_REQUEST));
    await sendLlc(ui(1, 0, IMSI_REQUEST));
    await sendLlc(encodeLlc(ui(1, 1, IMSI_REQUEST)).fill(2, 5, 6));
    await sendLlc(ui(3, 0, Buffer.alloc(501)));
    expect(frames).to.have.length(1);
    expect(last()).to.equal('0816080910101032547698');
    expect(phone.violations).to.deep.equal({ badFcs: 1, tooLong: 1 });
  });

  it('tells a late frame from a duplicate, also where N(U) wraps', () => {
    const lle = new Lle(3);
    const numbers = [400, 510, 0, 511, 511, 510, 0, 1, 400];
    expect(numbers.filter((nu) => lle.accept(nu))).to.deep.equal([400, 510, 0, 511, 1, 400]);
  });

  it('counts from 0 after an XID reset', async () => {
    await sendLlc(ui(1, 0, IMSI_REQUEST));
    await sendLlc({ type: 'xid', sapi: 1, cr: true, pf: true, info: hex('30 8410 01020304') });
    await sendLlc(ui(1, 0, IMSI_REQUEST));
    expect(frames.map(({ type, nu }) => nu ?? type)).to.deep.equal([0, 'xid', 0]);
    expect(frames[1]).to.deep.include({ cr: true, pf: true, info: hex('') });
  });

  it('obeys an XID reset before the compression that the same command offers', async () => {
    const { compression } = phone.link.sndcp;
    compression.answer = (offered) => offered;
    await sendLlc({ type: 'xid', sapi: 3, cr: true, pf: true, info: hex('30 ac24 0207 8000041200200f') });
    expect(last()).to.equal('ac1c0205000300200f');
    expect(compression.entitiesOn(3)).to.have.length(1);
  });

  it('cuts a packet to an agreed N201-U', async () => {
    const session = await activated();
    await sendLlc({ type: 'xid', sapi: 3, cr: true, pf: true, info: hex('16 008c') });
    expect(last()).to.equal('16008c');
    session.send(Buffer.alloc(300, 0xaa));
    await world.advance(10);
    expect(frames.slice(-3).map(({ info }) => [info.length, info.toString('hex', 0, 4)])).to.deep.equal([
      [140, '75000000'],
      [140, '351000aa'],
      [30, '252000aa'],
    ]);
    expect(session.bytesSent).to.equal(300);
  });

  it('reassembles segments that come out of order', async () => {
    const session = await activated();
    for (const [nu, pdu] of ['25 2007 05', '75 00 0007 0102', '35 1007 0304'].entries()) {
      await sendLlc(ui(3, nu, hex(pdu)));
    }
    expect([await session.next(), session.bytesReceived]).to.deep.equal([hex('0102030405'), 5]);
  });
});
