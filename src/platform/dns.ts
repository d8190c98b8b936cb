import { Resolver } from 'node:dns';
import type { Cancel } from './clock.js';

export interface ARecord {
  readonly address: string;
  /** The TTL is in seconds. */
  readonly ttl: number;
}

/** The list is empty if the name does not exist, or has no A record. */
export type DnsAnswer = readonly ARecord[] | 'failure';

/** Single DNS queries. Caching, timing and the choice of a server are the caller's. */
export interface Dns {
  /** The machine's own DNS servers, in the form that `query` takes. */
  systemServers(): readonly string[];
  /** Asks one server, given as `address:port`. `done` is called in a later turn, at most once, and never after a cancel. */
  query(name: string, server: string, done: (answer: DnsAnswer) => void): Cancel;
}

/** This timeout is only a safeguard, because the caller gives up sooner by its own clock. */
const TIMEOUT_MS = 5000;

/**
 * On `node:dns`, which takes an answer only from the address and port that it asked, with the query's id and
 * question. Each query has its own resolver, so that it can be cancelled alone and has a fresh source port.
 */
export function systemDns(onFault: (error: unknown) => void): Dns {
  return {
    systemServers: () => new Resolver().getServers(),
    query(name, server, done) {
      const resolver = new Resolver({ timeout: TIMEOUT_MS, tries: 1 });
      let pending = true;
      const finish = (answer: DnsAnswer): void => {
        if (!pending) return;
        pending = false;
        try {
          done(answer);
        } catch (error) {
          onFault(error);
        }
      };
      try {
        resolver.setServers([server]);
        resolver.resolve4(name, { ttl: true }, (error, records) => {
          if (error === null) finish(records);
          else finish(error.code === 'ENOTFOUND' || error.code === 'ENODATA' ? [] : 'failure');
        });
      } catch {
        setImmediate(finish, 'failure');
      }
      return () => {
        if (pending) resolver.cancel();
        pending = false;
      };
    },
  };
}
