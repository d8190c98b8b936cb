/** What is kept of the Gb peers across a restart. It is a hint: the peers have the last word. */
import { isIP } from 'node:net';
import { z } from 'zod';
import type { Cancel, Clock } from '../../platform/clock.js';
import type { Logger } from '../../platform/log.js';
import type { PersistedValue } from '../../platform/persisted-value.js';
import { MAX_ENDPOINTS } from './endpoints.js';
import { MAX_NSVCS_PER_NSE } from './nse-table.js';

const VERSION = 1;
const LEAST_DELAY_MS = 50;
/** A large value is saved less often: the disk gets at most this many characters a millisecond. */
const PACE = 200;

const u8 = z.int().min(0).max(0xff);
const u16 = z.int().min(0).max(0xffff);
const place = { address: z.string().refine((text) => isIP(text) !== 0), port: u16.min(1) };
const endpoints = z.array(z.object({ ...place, signallingWeight: u8, dataWeight: u8 }));

const PEER = z.object({
  nsei: u16,
  /** Those of the `ipa` and `udp` dialects. */
  nsvcs: z
    .array(z.object({ bind: z.string(), ...place, nsvci: u16.optional(), up: z.boolean() }))
    .max(MAX_NSVCS_PER_NSE),
  sns: z
    .object({
      bind: z.string(),
      /** Where SNS-SIZE came from. Without it, the first remote endpoint stands in. */
      origin: z.object(place).optional(),
      family: z.literal([4, 6]),
      maxNsvcs: u16,
      local: endpoints.max(2 * MAX_ENDPOINTS).readonly(),
      remote: endpoints.max(2 * MAX_ENDPOINTS).readonly(),
    })
    .optional(),
  /** The Cell Identifier is in hex. */
  cells: z.array(
    z.object({ bvci: u16.min(2), cell: z.string().regex(/^[0-9a-f]{16}$/), blocked: z.boolean() }),
  ),
});
const SAVED = z.object({ version: z.literal(VERSION), peers: z.array(z.unknown()) });

export type RememberedPeer = z.infer<typeof PEER>;
export type RememberedCell = RememberedPeer['cells'][number];

export class PersistedPeers {
  private saved = JSON.stringify([]);
  private cancel: Cancel | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly log: Logger,
    private readonly persisted: PersistedValue,
    private readonly peers: () => RememberedPeer[],
  ) {}

  /** The entries that are valid. */
  load(): RememberedPeer[] {
    let entries: unknown[];
    try {
      const value = this.persisted.load();
      entries = value === undefined ? [] : SAVED.parse(value).peers;
    } catch {
      entries = [undefined];
    }
    const peers = entries.flatMap((entry) => PEER.safeParse(entry).data ?? []);
    if (peers.length < entries.length)
      this.log.notice?.('Some saved Gb peers are unreadable; they must reset');
    this.saved = JSON.stringify(entries);
    if (entries.length > 0) this.touch();
    return peers;
  }

  /** To be called when anything may have changed. */
  touch(): void {
    this.cancel ??= this.clock.after(LEAST_DELAY_MS + this.saved.length / PACE, () => this.flush());
  }

  flush(): void {
    if (this.cancel === undefined) return;
    this.cancel();
    this.cancel = undefined;
    const peers = this.peers();
    const text = JSON.stringify(peers);
    if (text !== this.saved) this.persisted.save({ version: VERSION, peers });
    this.saved = text;
  }
}
