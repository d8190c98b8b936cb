/** What the demo's phones do. */
import type { Cell } from '../codec/identities.js';
import { delay } from '../platform/clock.js';
import { randomBytes } from '../platform/random.js';
import { type Bss, type Hlr, Phone, RejectedError, type Rnc, type Session } from './index.js';

export const BEAT_MS = 500;

const HOME: Cell = { mcc: '001', mnc: '01', lac: 1, rac: 1, ci: 101 };
const NEXT_CELL: Cell = { ...HOME, ci: 102 };
const NEXT_AREA: Cell = { ...HOME, lac: 2, ci: 201 };
export const DEMO_CELLS = [HOME, NEXT_CELL, NEXT_AREA];
export const DEMO_3G_AREA: Cell = { ...HOME, lac: 3, ci: 301 };

/** The simulated GGSN answers for every address, so no packet goes there. */
const FAR_HOST = '192.0.2.1';

export interface Stage {
  readonly bss: Bss;
  readonly hlr: Hlr;
  /** Without one, the story has no 3G. */
  readonly rnc?: Rnc;
  /** The length of one step of the story. */
  readonly beatMs: number;
  say(imsi: string, text: string): void;
}

function beats({ bss, beatMs }: Stage, count: number): Promise<void> {
  return delay(bss.platform.clock, count * beatMs);
}

async function goOnline(
  stage: Stage,
  imsi: string,
  kind: 'usim' | 'sim',
  apn: string,
  on: Bss | Rnc = stage.bss,
): Promise<[Phone, Session]> {
  const { random } = stage.bss.platform;
  const sim = { kind, k: randomBytes(random, 16), opc: randomBytes(random, 16) };
  stage.hlr.add(imsi, { sim, msisdn: `+9991000${imsi.slice(-2)}`, apns: [apn] });
  const phone = new Phone(on, { imsi, sim, gea: [3, 4] });
  await phone.attach();
  await beats(stage, 1);
  return [phone, await phone.activate({ apn })];
}

async function ping(
  stage: Stage,
  phone: Phone,
  session: Session,
  count: number,
  size: number,
): Promise<void> {
  for (let sent = 0; sent < count; sent++) await session.ping(FAR_HOST, size);
  stage.say(phone.imsi, `phone: ${count} pings of ${size} bytes answered`);
  await beats(stage, 4);
}

/** Browses while it travels, then leaves properly. */
async function traveller(stage: Stage): Promise<void> {
  const [phone, session] = await goOnline(stage, '001010000000001', 'usim', 'internet');
  for (const cell of [NEXT_CELL, NEXT_AREA]) {
    await ping(stage, phone, session, 20, 1400);
    await phone.moveTo(cell);
  }
  await ping(stage, phone, session, 5, 84);
  await beats(stage, 4);
  await phone.deactivate(session);
  await beats(stage, 1);
  await phone.detach();
  phone.close();
}

/** Reports twice, and loses power with its session open. */
async function meter(stage: Stage): Promise<void> {
  await beats(stage, 2);
  const [phone, session] = await goOnline(stage, '001010000000002', 'sim', 'm2m');
  await ping(stage, phone, session, 2, 120);
  await ping(stage, phone, session, 2, 120);
  await phone.detach({ powerOff: true });
  phone.close();
}

/** Starts on 3G, rests, and keeps its session when it falls back to 2G. */
async function tablet(stage: Stage): Promise<void> {
  if (stage.rnc === undefined) return;
  await beats(stage, 4);
  const [phone, session] = await goOnline(stage, '001010000000004', 'usim', 'internet', stage.rnc);
  await phone.goIdle();
  await ping(stage, phone, session, 50, 1400);
  await phone.moveTo(HOME, stage.bss);
  await ping(stage, phone, session, 5, 1400);
  await phone.detach();
  phone.close();
}

/** Is unknown to the HLR, and is turned away. */
async function unknownSubscriber(stage: Stage): Promise<void> {
  await beats(stage, 6);
  const phone = new Phone(stage.bss, { imsi: '999990000000003' });
  await phone.attach().catch((error: unknown) => {
    if (!(error instanceof RejectedError)) throw error;
  });
  phone.close();
}

/** Takes about 20 beats. */
export async function playStory(stage: Stage): Promise<void> {
  await Promise.all([traveller(stage), meter(stage), tablet(stage), unknownSubscriber(stage)]);
}
