import type { Dns } from '../../src/platform/dns.js';
import { Zone } from '../../src/simulator/dns/zone.js';

/** DNS on simulated time. It has no socket, and a server that no test has added is silent. */
export class SimulatedDns implements Dns {
  /** These stand for the machine's own DNS servers. */
  system: string[] = [];
  #zones = new Map<string, Zone>();
  #clock;

  constructor(clock) {
    this.#clock = clock;
  }

  /** `server` is `address:port`, and `records` has addresses by name. */
  add(server: string, records = {}) {
    const zone = new Zone(records);
    this.#zones.set(server, zone);
    return zone;
  }

  systemServers() {
    return this.system;
  }

  query(name, server, done) {
    const answer = this.#zones.get(server)?.lookUp(name);
    return answer === undefined ? () => undefined : this.#clock.after(2, () => done(answer));
  }
}
