/** What the sinks were given, beside what the phones and the GGSN counted. */
import { execFileSync } from 'node:child_process';
import { expect } from 'chai';
import type { Cdr } from '../../../src/events/cdr.js';
import { TUN_DEVICE } from '../support/nodes.js';
import { until } from '../support/until.js';
import { CDR_TOPIC } from './config.js';
import { GGSN, ip } from './network.js';
import type { Phones } from './phones.js';
import { consume } from './topic.js';

const MAY_LOSE_MS = 2000;

const sum = (numbers: number[]) => numbers.reduce((total, number) => total + number, 0);

/** The packets for which the GGSN's socket had no room. A thawed node sends all that has waited in one burst. */
function dropsAtGgsn() {
  const socket = execFileSync('ss', ['-Hnulm', 'src', `${GGSN}:2152`], { encoding: 'utf8' });
  return Number(/,d(\d+)\)/.exec(socket)[1]);
}

export class Bill {
  /** The records of the CDR topic, by id. */
  readonly records = new Map<string, Cdr>();
  /** The ids that came again with other contents. */
  readonly changed: string[] = [];
  #stopReading: (() => Promise<void>) | undefined;
  #last;

  constructor(private readonly phones: Phones) {
    this.#last = this.#totals();
  }

  async startReading() {
    this.#stopReading = await consume(CDR_TOPIC, ({ value }) => {
      const record = JSON.parse(value);
      const known = this.records.get(record.id);
      if (known === undefined) this.records.set(record.id, record);
      else if (JSON.stringify(known) !== JSON.stringify(record)) this.changed.push(record.id);
    });
  }

  async stopReading() {
    await this.#stopReading?.();
    this.#stopReading = undefined;
  }

  /** The sums of a subscriber's increments. */
  incrementsOf(imsi: string) {
    const sessions = [...this.records.values()].flatMap(
      (record) => (record.imsi === imsi && record.pdp) || [],
    );
    return {
      bytesUp: sum(sessions.map(({ deltaIn }) => deltaIn)),
      bytesDown: sum(sessions.map(({ deltaOut }) => deltaOut)),
    };
  }

  /** A record has all usage from before its time, and a subscriber's records arrive in order. */
  async untilUpToDate() {
    const now = Date.now();
    await until('a new record of every phone', () => {
      const fresh = [...this.records.values()].filter(({ time }) => Date.parse(time) > now);
      return this.phones.users.every(({ phone }) => fresh.some(({ imsi }) => imsi === phone.imsi));
    });
  }

  /**
   * Checks the bytes since the last call, while no phone pings. Only a machine that was killed may have lost
   * any, and only those of the two seconds before `killedAt`. A packet that a phone could not
   * decipher was still carried, and is billed. Gives what was lost.
   */
  check(killedAt?: number) {
    const [before, now] = [this.#last, (this.#last = this.#totals())];
    const since = (field) => now.users.map((user, index) => user[field] - before.users[index][field]);
    const [up, down, sent, received, garbled] = ['bytesUp', 'bytesDown', 'sent', 'received', 'garbled'].map(
      since,
    );
    const forwarded = now.atGgsn - before.atGgsn;
    const dropped = (now.drops - before.drops) * Math.max(...this.phones.users.map(({ size }) => size));
    expect(this.changed, 'records that changed under one id').to.deep.equal([]);
    const numbers = new Set([...this.records.values()].map(({ number }) => number));
    expect(numbers.size, 'records with a number of their own').to.equal(this.records.size);
    expect(Math.min(...received), 'received').to.be.above(0);
    expect(sum(up), 'billed uplink, against what the GGSN got').to.be.at.most(forwarded + dropped);
    expect(sum(down), 'billed downlink, against what the GGSN sent').to.be.at.most(forwarded);
    if (killedAt === undefined) {
      expect(sum(up), 'billed uplink, against what the GGSN got').to.be.at.least(forwarded);
      for (const [index, { size, phone }] of this.phones.users.entries()) {
        const most = received[index] + size * garbled[index];
        expect(down[index], `billed downlink of ${phone.imsi}`).to.be.within(received[index], most);
      }
      return { bytes: 0, ms: 0, garbled: sum(garbled) };
    }
    const lostMs = this.phones.users.map(({ size, replyTimes, phone }, index) => {
      const earlier = replyTimes.filter((time) => time <= killedAt);
      const atRisk = size * earlier.filter((time) => time > killedAt - MAY_LOSE_MS).length;
      for (const billed of [up[index], down[index]])
        expect(billed, `billed to ${phone.imsi}`).to.be.within(received[index] - atRisk, sent[index]);
      const lost = (received[index] - Math.min(up[index], down[index])) / size;
      return lost > 0 ? killedAt - earlier.at(-lost) : 0;
    });
    return {
      bytes: forwarded - sum(up) + sum(received) - sum(down),
      ms: Math.max(...lostMs),
      garbled: sum(garbled),
    };
  }

  #totals() {
    const [{ stats64 }] = JSON.parse(ip([`link show dev ${TUN_DEVICE}`]));
    const users = this.phones.users.map(({ phone, session }) => ({
      ...this.incrementsOf(phone.imsi),
      sent: session.bytesSent,
      received: session.bytesReceived,
      garbled: phone.violations.badFcs ?? 0,
    }));
    return { atGgsn: stats64.rx.bytes, drops: dropsAtGgsn(), users };
  }
}
