import { encodeNs, NsCause, type SnsPdu, type SnsSize } from '../../codec/ns/index.js';
import type { Clock } from '../../platform/clock.js';
import { type Endpoint, sendMessage } from '../../platform/network.js';
import { Timers } from '../../platform/timers.js';
import type { NseSettings } from '../settings.js';
import {
  endpointOf,
  type Endpoints,
  ENDPOINTS_OF_NSE,
  type Family,
  familyOf,
  hasWeights,
  isUnicast,
  MAX_ENDPOINTS,
} from './endpoints.js';
import type { Nse, Bind } from './nse.js';
import { isStatic, type NseTable } from './nse-table.js';
import type { Ownership } from './ownership.js';
import type { RememberedPeer } from './persisted-peers.js';
import { Sns, type SnsOwner, TOO_MANY } from './sns.js';

type RememberedTerms = NonNullable<RememberedPeer['sns']>;

/** Who may use IP-SNS, which of our endpoints they get, and the size procedure (TS 48.016 §6.2.4). */
export class SnsService implements SnsOwner {
  readonly timers: Timers<Sns>;
  private readonly peers = new Map<Nse, Sns>();

  constructor(
    clock: Clock,
    readonly table: NseTable,
    readonly ownership: Ownership,
  ) {
    this.timers = new Timers(clock, (sns, sent) => sns.onTimeout(sent));
  }

  /** Whether the configuration lets this endpoint start the NSE by SNS-SIZE. */
  admitsSize(bind: Bind, from: Endpoint, nsei: number): boolean {
    return this.admits(nsei, bind.name) && !isStatic(bind.nsvcs.get(from.key)?.nse);
  }

  receiveSize(bind: Bind, from: Endpoint, size: SnsSize): void {
    const cause = this.onSize(bind, from, size);
    if (cause !== undefined) this.table.log.info?.(`Refused SNS-SIZE from ${from.key} with cause ${cause}`);
    sendMessage(bind.port, encodeNs({ type: 'sns-size-ack', nsei: size.nsei, cause }), from);
  }

  /** Any other PDU. False if it is not the sender's to send. */
  receive(bind: Bind, from: Endpoint, pdu: SnsPdu): boolean {
    const sns = this.of(pdu.nsei);
    if (sns === undefined || !this.ownership.mayConfigure(sns.nse, bind, from)) return false;
    sns.receive(pdu, (answer) => sendMessage(bind.port, encodeNs(answer), from));
    return true;
  }

  termsOf(nse: Nse): RememberedTerms | undefined {
    const sns = this.peers.get(nse);
    if (sns?.state !== 'configured') return undefined;
    // An endpoint that another NSE has taken since must not come back with our restart.
    const remote = sns.terms.remote.filter((element) => this.ownership.mayList(nse, endpointOf(element)));
    const origin = nse.origin && { address: nse.origin.address, port: nse.origin.port };
    return { ...sns.terms, remote, origin };
  }

  /** Carries on with terms from before our start, if the configuration still allows them. */
  takeUp(nsei: number, { origin: saved, ...terms }: RememberedTerms): void {
    const origin = saved ?? terms.remote[0];
    if (origin === undefined || !this.admits(nsei, terms.bind)) return;
    if (!this.ownership.accepts(terms.bind, origin.address)) return;
    const nse = this.table.nseFor(nsei, 'sns', endpointOf(origin));
    if (nse === undefined || this.peers.has(nse)) return;
    const sns = new Sns(this, nse, terms);
    const remote = terms.remote.filter((element) => familyOf(element) === terms.family);
    if (!sns.fits(terms.local.length, remote.length)) return this.table.unconfigure(nse);
    this.peers.set(nse, sns);
    sns.start();
  }

  forget(nse: Nse): void {
    const sns = this.peers.get(nse);
    if (sns !== undefined) this.timers.stop(sns);
    this.peers.delete(nse);
  }

  announce(): void {
    for (const sns of this.peers.values()) sns.announce();
  }

  /** The NSE's own binds, or else the default ones, or else the one that the BSS dialled. */
  offer(nsei: number, dialled: string, family: Family): Endpoints {
    const { settings, binds } = this.table;
    const lists = [settings.nses.get(nsei)?.ipSnsBinds ?? [], settings.ipSnsDefaultBinds];
    const offered = (lists.find((names) => names.length > 0) ?? [dialled]).flatMap((name) => {
      const [bind, weights] = [binds.get(name), settings.binds.get(name)];
      if (bind === undefined || weights === undefined) return [];
      const { address, port } = endpointOf(bind.port.local);
      return { address, port, signallingWeight: weights.signallingWeight, dataWeight: weights.dataWeight };
    });
    // A wildcard address is no endpoint that the BSS could send to.
    return offered.filter((local) => familyOf(local) === family && isUnicast(local)).slice(0, MAX_ENDPOINTS);
  }

  bindAt({ key }: Endpoint): Bind | undefined {
    return [...this.table.binds.values()].find(({ port }) => endpointOf(port.local).key === key);
  }

  private of(nsei: number): Sns | undefined {
    const nse = this.table.nses.get(nsei);
    return nse && this.peers.get(nse);
  }

  private admits(nsei: number, bind: string): boolean {
    const { settings, nses } = this.table;
    if (isStatic(nses.get(nsei))) return false;
    return usesSns(settings.nses.get(nsei)) || settings.binds.get(bind)?.acceptDynamicIpSns === true;
  }

  /** Gives the cause of a refusal. A refused SNS-SIZE changes nothing. */
  private onSize(bind: Bind, from: Endpoint, size: SnsSize): number | undefined {
    const { table } = this;
    const { nsei, maxNsvcs, ip4Endpoints = 0, ip6Endpoints = 0 } = size;
    const endpoints = { 4: ip4Endpoints, 6: ip6Endpoints };
    const current = this.of(nsei);
    const resizes = !size.reset && current?.state === 'configured';
    const kept = resizes && this.ownership.mayConfigure(current.nse, bind, from) ? current : undefined;
    const dialled = familyOf(from);
    const other = dialled === 4 ? 6 : 4;
    const family = kept?.terms.family ?? (endpoints[dialled] > 0 || endpoints[other] === 0 ? dialled : other);
    if (!table.isWithin(ip4Endpoints + ip6Endpoints, MAX_ENDPOINTS, ENDPOINTS_OF_NSE, from.address))
      return NsCause.invalidNumberOfNsvcs;
    if (endpoints[family] === 0) return TOO_MANY[family];
    const local = this.offer(nsei, bind.name, family);
    if (!hasWeights(local)) {
      const need = `IPv${family} binds with addresses of their own, and with both weights`;
      table.notices.add(`NSE ${nsei} at ${from.key} cannot use IP-SNS: that needs ${need}`);
      return TOO_MANY[family];
    }
    const mesh = local.length * endpoints[family];
    if (mesh > maxNsvcs || !table.hasRoom(from.address, mesh, mesh - (current?.nse.nsvcs.size ?? 0)))
      return NsCause.invalidNumberOfNsvcs;
    if (kept !== undefined) {
      kept.terms.maxNsvcs = maxNsvcs;
      return undefined;
    }
    const nse = table.nseFor(nsei, 'sns', from);
    if (nse === undefined) return NsCause.invalidNumberOfNsvcs;
    this.forget(nse);
    for (const nsvc of nse.nsvcs) table.remove(nsvc);
    const terms = { bind: bind.name, family, maxNsvcs, local, remote: [] };
    const sns = new Sns(this, nse, terms, { bind, from, endpoints });
    this.peers.set(nse, sns);
    sns.start();
    return undefined;
  }
}

export function usesSns(nse: NseSettings | undefined): boolean {
  return nse !== undefined && (nse.ipSnsRoleSgsn || nse.ipSnsBinds.length > 0);
}
