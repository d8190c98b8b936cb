import { encodeNs, NsCause, type SnsChange, type SnsConfig, type SnsPdu } from '../../codec/ns/index.js';
import { type Endpoint, sendMessage } from '../../platform/network.js';
import type { Timers } from '../../platform/timers.js';
import {
  applied,
  endpointOf,
  type Endpoints,
  ENDPOINTS_OF_NSE,
  type Family,
  familyOf,
  find,
  hasWeights,
  isUnicast,
  MAX_ENDPOINTS,
  nextChange,
  without,
} from './endpoints.js';
import type { Nse, Bind } from './nse.js';
import type { NseTable } from './nse-table.js';
import type { Ownership } from './ownership.js';

/** What the size and configuration procedures have settled. */
export interface Terms {
  /** The bind at which the BSS began. */
  readonly bind: string;
  /** An NSE uses one IP version. */
  readonly family: Family;
  maxNsvcs: number;
  /** Our endpoints, as the BSS knows them. */
  local: Endpoints;
  remote: Endpoints;
}

export interface SnsOwner {
  readonly table: NseTable;
  readonly ownership: Ownership;
  readonly timers: Timers<Sns>;
  /** Our endpoints, as the configuration has them now. */
  offer(nsei: number, bind: string, family: Family): Endpoints;
  bindAt(local: Endpoint): Bind | undefined;
}

/** Where SNS-SIZE came from, and how many endpoints it announced. */
export interface Opening {
  readonly bind: Bind;
  readonly from: Endpoint;
  readonly endpoints: Readonly<Record<Family, number>>;
}

export const TOO_MANY: Readonly<Record<Family, number>> = {
  4: NsCause.invalidNumberOfIp4Endpoints,
  6: NsCause.invalidNumberOfIp6Endpoints,
};

/** IP-SNS with one BSS, in the SGSN's role, from its SNS-SIZE on (TS 48.016 §6.2). */
export class Sns {
  state: 'sized' | 'configuring' | 'configured' = 'sized';
  /** Our request, until it is acknowledged. */
  private request: SnsConfig | SnsChange | undefined;
  private transaction = 0;
  /** The BSS's last change, so that a repeat gets the same answer. */
  private last: { readonly request: Buffer; readonly answer: SnsPdu } | undefined;

  /** With no opening, the terms are from before our start. */
  constructor(
    private readonly owner: SnsOwner,
    readonly nse: Nse,
    readonly terms: Terms,
    private readonly opening?: Opening,
  ) {}

  start(): void {
    const { timers } = this.owner.table.settings;
    if (this.opening !== undefined)
      return this.owner.timers.start(this, timers['tsns-prov'] * (timers['tsns-config-retries'] + 1) * 1000);
    this.state = 'configured';
    this.connect();
    this.announce();
  }

  /** Whether a full mesh between so many endpoints is within every limit. */
  fits(local: number, remote: number): boolean {
    const mesh = local * remote;
    return (
      mesh <= this.terms.maxNsvcs && this.owner.table.hasRoom(this.address, mesh, mesh - this.nse.nsvcs.size)
    );
  }

  receive(pdu: SnsPdu, reply: (answer: SnsPdu) => void): void {
    switch (pdu.type) {
      case 'sns-config':
        return this.onConfig(pdu, reply);
      case 'sns-config-ack':
        if (this.state !== 'configuring') return;
        return pdu.cause === undefined
          ? this.onConfigured()
          : this.fail(`it refused with cause ${pdu.cause}`);
      case 'sns-add':
      case 'sns-delete':
      case 'sns-changeweight': {
        const request = encodeNs(pdu);
        if (this.last?.request.equals(request) !== true) this.last = { request, answer: this.onChange(pdu) };
        reply(this.last.answer);
        if (this.state !== 'configured') return;
        return this.usable(this.terms.remote).length > 0
          ? this.connect()
          : this.fail('it has no endpoint left');
      }
      case 'sns-ack':
        return this.onAck(pdu.transaction, pdu.cause);
      default:
        return;
    }
  }

  /** §6.2.2, §6.2.3, §6.2.6: tells the BSS, a step at a time, how our endpoints differ from what it knows. */
  announce(): void {
    const { terms, nse } = this;
    if (this.state !== 'configured' || this.request !== undefined) return;
    const offer = this.owner.offer(nse.nsei, terms.bind, terms.family);
    const [type, endpoints] = (hasWeights(offer) && nextChange(terms.local, offer)) || [];
    if (type === undefined || endpoints === undefined) return;
    if (
      type === 'sns-add' &&
      !this.fits(terms.local.length + endpoints.length, this.usable(terms.remote).length)
    )
      return this.owner.table.notices.add(`NSE ${nse.nsei} cannot take more of our endpoints`);
    this.transaction = (this.transaction + 1) & 0xff;
    this.ask({ type, nsei: nse.nsei, transaction: this.transaction, endpoints });
  }

  /** Tsns-prov has run out, with our request `sent` times. */
  onTimeout(sent: number): void {
    const { request } = this;
    const { timers } = this.owner.table.settings;
    if (request === undefined) return this.fail('it did not send all its endpoints');
    const config = request.type === 'sns-config';
    // Only the acknowledgement was lost, if the BSS uses the NS-VCs.
    if (config && this.nse.available) return this.onConfigured();
    if (sent > timers[config ? 'tsns-config-retries' : 'tsns-procedures-retries'])
      return this.fail(`it did not answer ${request.type.toUpperCase()}`);
    this.ask(request, sent + 1);
  }

  /** §6.2.5 */
  private onConfig({ nsei, end, endpoints = [] }: SnsConfig, reply: (answer: SnsPdu) => void): void {
    const { terms, opening } = this;
    const answer = (cause?: number): void => reply({ type: 'sns-config-ack', nsei, cause });
    if (this.state !== 'sized' || opening === undefined)
      return answer(
        without(endpoints, terms.remote).length === 0 ? undefined : NsCause.pduNotCompatibleWithState,
      );
    const remote = [...without(terms.remote, endpoints), ...endpoints];
    const cause = this.faultOf(remote, opening.endpoints) ?? (end ? this.shortfallOf(remote) : undefined);
    answer(cause);
    if (cause !== undefined) return this.fail(`we refused its endpoints with cause ${cause}`);
    terms.remote = remote;
    if (!end) return;
    this.state = 'configuring';
    this.connect();
    this.ask({ type: 'sns-config', nsei, end: true, endpoints: terms.local });
  }

  private onConfigured(): void {
    this.state = 'configured';
    this.settle();
    for (const nsvc of this.nse.nsvcs) nsvc.test(0);
    this.owner.table.refresh(this.nse);
    this.announce();
  }

  private onChange({ type, nsei, transaction, address, endpoints = [] }: SnsChange): SnsPdu {
    const { terms } = this;
    const ack = { type: 'sns-ack', nsei, transaction } as const;
    if (this.state !== 'configured') return { ...ack, cause: NsCause.pduNotCompatibleWithState };
    if (type === 'sns-delete' && address !== undefined) {
      const kept = terms.remote.filter((element) => element.address !== address);
      if (kept.length === terms.remote.length) return { ...ack, cause: NsCause.unknownIpAddress, address };
      terms.remote = kept;
      return ack;
    }
    if (endpoints.length === 0) return { ...ack, cause: NsCause.missingEssentialIe };
    const remote = applied(terms.remote, type, endpoints);
    const limits = { 4: MAX_ENDPOINTS, 6: MAX_ENDPOINTS };
    const cause =
      type === 'sns-delete' ? undefined : (this.faultOf(remote, limits) ?? this.shortfallOf(remote));
    if (cause !== undefined) return { ...ack, cause };
    const unknown = type === 'sns-add' ? [] : without(endpoints, terms.remote);
    terms.remote = remote;
    return unknown.length === 0 ? ack : { ...ack, cause: NsCause.unknownIpEndpoint, endpoints: unknown };
  }

  private onAck(transaction: number, cause: number | undefined): void {
    const { request, terms } = this;
    if (request === undefined || request.type === 'sns-config' || request.transaction !== transaction) return;
    this.settle();
    const done =
      cause === undefined || (request.type === 'sns-delete' && cause === NsCause.unknownIpEndpoint);
    if (!done) {
      const what = request.type.toUpperCase();
      return this.owner.table.notices.add(`NSE ${this.nse.nsei} refused our ${what} with cause ${cause}`);
    }
    const local = applied(terms.local, request.type, request.endpoints ?? []);
    if (!this.fits(local.length, this.usable(terms.remote).length))
      return this.fail('it needs too many NS-VCs');
    terms.local = local;
    this.connect();
    this.announce();
  }

  private faultOf(remote: Endpoints, limits: Readonly<Record<Family, number>>): number | undefined {
    const { table, ownership } = this.owner;
    for (const family of [4, 6] as const) {
      const count = remote.filter((element) => familyOf(element) === family).length;
      if (!table.isWithin(count, MAX_ENDPOINTS, ENDPOINTS_OF_NSE, this.address) || count > limits[family])
        return TOO_MANY[family];
    }
    if (!remote.every(isUnicast)) return NsCause.invalidEssentialIe;
    if (remote.some((element) => find(remote, element) !== element)) return NsCause.protocolErrorUnspecified;
    const foreign = this.usable(remote)
      .map(endpointOf)
      .find(
        (each) => !ownership.accepts(this.terms.bind, each.address) || !ownership.mayList(this.nse, each),
      );
    if (foreign === undefined) return undefined;
    table.counts['ns:not_owner']++;
    const why = `${foreign.key} is in use, or 'accept-from' does not list it`;
    table.refusals.notice(
      'endpoint',
      `Refused an endpoint of NSE ${this.nse.nsei} at ${this.address}: ${why}`,
    );
    return NsCause.protocolErrorUnspecified;
  }

  private get address(): string {
    return this.nse.peer?.address ?? '';
  }

  private shortfallOf(remote: Endpoints): number | undefined {
    const usable = this.usable(remote);
    if (usable.length === 0) return TOO_MANY[this.terms.family];
    if (!hasWeights(usable)) return NsCause.invalidWeights;
    return this.fits(this.terms.local.length, usable.length) ? undefined : NsCause.invalidNumberOfNsvcs;
  }

  private usable(remote: Endpoints): Endpoints {
    return remote.filter((element) => familyOf(element) === this.terms.family);
  }

  /** Makes the NS-VCs the full mesh between both sides' endpoints. */
  private connect(): void {
    const { owner, nse, terms } = this;
    const { table, ownership } = owner;
    const stale = new Set(nse.nsvcs);
    const recalled = stale.size === 0 && this.opening === undefined;
    for (const bind of terms.local.flatMap((local) => owner.bindAt(endpointOf(local)) ?? [])) {
      for (const element of this.usable(terms.remote)) {
        const remote = endpointOf(element);
        const known = bind.nsvcs.get(remote.key);
        if (!ownership.accepts(bind.name, remote.address)) continue;
        if (known?.nse !== nse && !ownership.mayList(nse, remote)) continue;
        const nsvc = known?.nse === nse ? known : table.add(nse, bind, remote, undefined);
        nsvc.weights = element;
        if (stale.delete(nsvc) || this.state !== 'configured') continue;
        if (recalled) nsvc.takeUp();
        else nsvc.start();
      }
    }
    for (const nsvc of stale) table.remove(nsvc);
    table.refresh(nse);
    if (nse.nsvcs.size === 0) this.fail('it has no way to us');
  }

  private ask(request: SnsConfig | SnsChange, sent = 1): void {
    const { opening, owner } = this;
    this.request = request;
    owner.timers.start(this, owner.table.settings.timers['tsns-prov'] * 1000, sent);
    if (request.type !== 'sns-config') this.nse.nextForSignalling()?.sendControl(request);
    else if (opening !== undefined) sendMessage(opening.bind.port, encodeNs(request), opening.from);
  }

  private settle(): void {
    this.request = undefined;
    this.owner.timers.stop(this);
  }

  private fail(why: string): void {
    this.state = 'sized';
    this.owner.table.notices.add(`IP-SNS with NSE ${this.nse.nsei} has ended: ${why}`);
    this.owner.table.unconfigure(this.nse);
  }
}
