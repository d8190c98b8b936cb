/** What must hold in every run of the simulation. */
import { expect } from 'chai';
import { formatCdrs } from '../../sinks/cdr-csv.js';
import { csvLines } from '../../src/billing/verify/sources/csv-lines.js';
import { verify } from '../../src/billing/verify/verify.js';
import { charge } from '../../src/core/charging/charge.js';
import { Projections } from '../../src/core/state/projections.js';
import type { Lab } from '../support/lab.js';
import { FORGED } from './impostor-phone.js';
import { PING_LENGTH, Run } from './run.js';

const sum = (packets) => packets.reduce((total, { length }) => total + length, 0);
const plain = (contexts) => JSON.stringify([...contexts].sort((a, b) => a.id - b.id));

/** What is on disk must restore to the live state, whenever nothing is on its way there. */
export function expectRestoreToEqualLive({ sgsn }: Lab) {
  if (sgsn.journal.backlog > 0) return;
  const restored = new Projections();
  restored.restore(sgsn.journal.tail());
  expect(plain(restored.mm.all())).to.equal(plain(sgsn.state.mm.all()));
  expect(plain(restored.pdp.all())).to.equal(plain(sgsn.state.pdp.all()));
}

/** From the first event, and from the start of any complete snapshot. */
export function expectReplayToGiveTheCdrs({ committed: { events, cdrs }, lab }: Run) {
  expect(events.every(({ seq }, index) => seq === index + 1)).to.equal(true);
  for (const from of [1, ...lab.sgsn.journal.snapshots.map(({ seq }) => seq)]) {
    const state = new Projections();
    const replayed = events
      .slice(from - 1)
      .flatMap((event) => [charge(state, event), state.apply(event)][0] ?? []);
    expect(JSON.stringify(replayed)).to.equal(JSON.stringify(cdrs.filter(({ seq }) => seq >= from)));
  }
}

function expectEachContextBilledOnce({
  committed: { events, cdrs },
  probes,
  lossWindows,
  sessions,
  doubles,
}: Run) {
  const created = events.filter(({ type }) => type === 'gtp.create-requested');
  for (const { pdpId } of created) {
    const rows = cdrs.filter(({ seq }) => events[seq - 1].pdpId === pdpId);
    expect(rows.map(({ event }) => event.slice(4)).join(' ')).to.match(
      /^(terminate )?(act (periodic )*(terminate (periodic )*)?(deact (periodic )*)?(terminate (periodic )*)?)?free$/,
    );
    for (const direction of ['volIn', 'volOut']) {
      const forwarded = probes.packets.filter(
        (packet) => packet.pdpId === pdpId && packet.direction === direction,
      );
      const atRisk = forwarded.filter(({ at }) => lossWindows.some(([from, to]) => at >= from && at <= to));
      const totals = rows.map(({ pdp }) => pdp[direction]);
      expect(totals.at(-1), `${direction} of ${pdpId}`).to.be.within(
        sum(forwarded) - sum(atRisk),
        sum(forwarded),
      );
      expect(totals).to.deep.equal(totals.toSorted((a, b) => a - b));
    }
  }
  expect(sum(probes.packets.filter(({ direction }) => direction === 'volIn'))).to.equal(probes.uplinkOnWire);
  const arrived = sessions.reduce((total, { bytesReceived }) => total + bytesReceived, 0);
  if (!doubles)
    expect(sum(probes.packets.filter(({ direction }) => direction === 'volOut'))).to.be.at.least(arrived);
  const ids = (type) => events.filter((event) => event.type === type).map(({ mmId }) => mmId);
  expect(ids('gmm.context-released')).to.have.members(ids('gmm.attach-requested'));
}

/** Also over both futures of a backup: the one that was lost with its disk, and the restored one. */
export function expectIncrementsToBillEachByteOnce({ committed: { cdrs }, abandonedCdrs }: Run) {
  const sessions = new Map();
  for (const { pdp } of [...cdrs, ...abandonedCdrs].filter((cdr) => cdr.pdp !== undefined))
    sessions.set(pdp.sessionId, [...(sessions.get(pdp.sessionId) ?? []), pdp]);
  for (const records of sessions.values()) {
    const isRestored = records.some(({ cause }) => cause === 'restored');
    for (const [total, delta] of Object.entries({
      volIn: 'deltaIn',
      volOut: 'deltaOut',
      duration: 'deltaDuration',
    })) {
      const billed = records.reduce((all, record) => all + record[delta], 0);
      const most = Math.max(...records.map((record) => record[total]));
      expect(billed).to.be.within(isRestored ? 0 : most, most);
    }
    if (!isRestored)
      expect(records.map(({ recordNumber }) => recordNumber).sort((a, b) => a - b)).to.deep.equal(
        records.map((_, at) => at + 1),
      );
  }
}

async function expectVerifyToPass({ lab, committed: { cdrs } }: Run) {
  const lines = String(lab.files.content).split('\n');
  const { differences, matched, records } = await verify(lab.store, [csvLines(lines)]);
  expect(differences, JSON.stringify(differences)).to.deep.equal([]);
  expect(matched.get('rows')).to.equal(records);
  // Retention has taken the others out of its reach.
  const written = new Set(lines);
  expect(
    formatCdrs(cdrs)
      .split('\n')
      .filter((row) => !written.has(row)),
  ).to.deep.equal([]);
}

async function expectImpostorsToGainNothing(run: Run) {
  const { lab, probes, phones } = run;
  const sessions = () => Array.from(lab.sgsn.state.pdp.all(), ({ id, sm, tunnel }) => [id, sm, tunnel]);
  await lab.advance(1000);
  const [before, billedBefore, sentBefore] = [sessions(), probes.packets.length, probes.uplinkPackets.length];
  await run.siege();
  expect(sessions()).to.deep.equal(before);
  expect(phones.map(({ sessions }) => sessions.length)).to.deep.equal(phones.map(() => 1));
  // All that was billed is the owners' pings, each once, and at most as many replies.
  const billed = probes.packets.slice(billedBefore);
  const sent = probes.uplinkPackets.slice(sentBefore);
  expect(billed.filter(({ length }) => length !== PING_LENGTH)).to.deep.equal([]);
  expect(new Set(sent).size).to.equal(sent.length);
  expect(billed.length).to.be.at.most(2 * sent.length);
  expect(probes.uplinkPackets.filter((packet) => packet.includes(FORGED.toString('hex')))).to.deep.equal([]);
}

/** The sizes of all maps, sets and arrays that can be reached from `root`, by path. */
function sizes(root, path, seen, found = {}) {
  if (typeof root !== 'object' || root === null || ArrayBuffer.isView(root) || seen.has(root)) return found;
  seen.add(root);
  if (root instanceof Map || root instanceof Set || Array.isArray(root))
    found[path] = root.size ?? root.length;
  else for (const [key, value] of Object.entries(root)) sizes(value, `${path}.${key}`, seen, found);
  return found;
}

/** Peers, and pools and caches that have a bound of their own. */
const MAY_HOLD =
  /unattached|departed|state\.recoveries|reassembly\.(slots|free)|restartCounters|rncs\.by|ranap\.remembered|loggedAt|\.as\.|\.sigtran\.settings|\.ns\.|bvcs\.|pathTable|_events|\.subscriptions\.core|hlr\.applied/;

export function expectNothingToLeak(lab: Lab) {
  const { network, gb, iu, sigtran, gn, config, journal, consumers } = lab.sgsn;
  const outside = new Set([
    config,
    config.sgsn,
    config.ns,
    network.core.env,
    network.core.env.log,
    journal,
    consumers,
  ]);
  const held = Object.entries(sizes({ network, gb, iu, sigtran, gn }, '', outside)).filter(
    ([path, size]) => size > 0 && !MAY_HOLD.test(path),
  );
  expect(held, held.join(' ')).to.deep.equal([]);
  expect(lab.store.atOrAfter('secrets', 1)).to.equal(undefined);
}

export async function simulate(seed) {
  const run = new Run(seed);
  await run.start();
  try {
    await run.storm(() => expectRestoreToEqualLive(run.lab));
    await run.recover();
    if (run.cipherRequired) await expectImpostorsToGainNothing(run);
    await run.vanish();
    expectNothingToLeak(run.lab);
    expectReplayToGiveTheCdrs(run);
    await expectVerifyToPass(run);
    expectEachContextBilledOnce(run);
    expectIncrementsToBillEachByteOnce(run);
    expect(run.probes.reusedKeystreams).to.deep.equal([]);
  } catch (error) {
    error.message = `seed ${seed}: ${error.message}`;
    throw error;
  } finally {
    run.probes.remove();
  }
}
