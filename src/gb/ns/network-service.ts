import { DecodeError, type Fault, tryDecode } from '../../codec/decode-error.js';
import {
  decodeNs,
  encodeNs,
  isSnsPdu,
  NS_UNITDATA_HEADER_LENGTH,
  NsCause,
  type NsPdu,
  readNsUnitdataBvci,
  type SnsSize,
} from '../../codec/ns/index.js';
import type { Counts } from '../../platform/counters.js';
import type { Environment } from '../../platform/environment.js';
import { copyOf, type Endpoint, endpoint, sendMessage, type UdpPort } from '../../platform/network.js';
import type { PersistedValue } from '../../platform/persisted-value.js';
import { GB_COUNTERS } from '../counters.js';
import type { NsSettings } from '../settings.js';
import { endpointOf, familyOf } from './endpoints.js';
import { admitsReset, learnNsvc, unchangedNsvc } from './ipaccess.js';
import type { Nse, Bind, Nsvc } from './nse.js';
import { isStatic, NseTable } from './nse-table.js';
import { type Claim, Ownership } from './ownership.js';
import { PersistedPeers, type RememberedCell, type RememberedPeer } from './persisted-peers.js';
import { SnsService, usesSns } from './sns-service.js';

type NsReset = Extract<NsPdu, { type: 'reset' }>;

const NS_STATUS = 0x08;
/** Enough to tell which PDU it was, and a STATUS still fits one Ethernet frame. */
const MAX_QUOTED = 1400;
const NO_PROCEDURES = 'its NS-VC has no reset or block procedure';

const CAUSE_OF: Record<Fault, number> = {
  'too-short': NsCause.protocolErrorUnspecified,
  'unknown-message': NsCause.protocolErrorUnspecified,
  'bad-checksum': NsCause.protocolErrorUnspecified,
  'missing-element': NsCause.missingEssentialIe,
  'invalid-element': NsCause.invalidEssentialIe,
};

/** BSSGP, as NS sees it. */
export interface NsUser {
  onSdu(nse: Nse, bvci: number, buffer: Buffer, start: number, end: number): void;
  onAvailable(nse: Nse): void;
  /** The BSS is gone. */
  onLost(nse: Nse): void;
  /** The BSS may think that we know its BVCs. These are the cells that we do know. */
  onStarted(nse: Nse, cells: readonly RememberedCell[]): void;
  cellsOf(nse: Nse): RememberedCell[];
}

/** NS over UDP (TS 48.016): the sockets, and which NS-VC and NSE each peer is. */
export class NetworkService {
  readonly binds = new Map<UdpPort, Bind>();
  readonly persistedPeers: PersistedPeers;
  readonly ownership: Ownership;
  private readonly table: NseTable;
  private readonly sns: SnsService;
  private readonly counts: Counts<typeof GB_COUNTERS>;

  constructor(
    private readonly env: Environment,
    private readonly settings: NsSettings,
    private readonly user: NsUser,
    persisted: PersistedValue,
  ) {
    this.counts = env.counters.of(GB_COUNTERS);
    this.table = new NseTable(env, settings, {
      onAvailable: (nse) => user.onAvailable(nse),
      onLost: (nse) => {
        this.sns.forget(nse);
        user.onLost(nse);
        if (isStatic(nse)) user.onStarted(nse, []);
      },
      onChange: () => this.persistedPeers.touch(),
    });
    this.ownership = new Ownership(env.clock, this.table);
    this.sns = new SnsService(env.clock, this.table, this.ownership);
    this.persistedPeers = new PersistedPeers(env.clock, this.table.log, persisted, () => this.describe());
  }

  get nses(): ReadonlyMap<number, Nse> {
    return this.table.nses;
  }

  /** Opens the sockets, and turns to the configured and the remembered peers. */
  async listen(): Promise<void> {
    const opened: Bind[] = [];
    // No peer is heard until all are known, or a remembered one would be refused as unknown.
    let ready = false;
    for (const [name, { listen }] of this.settings.binds) {
      if (listen === undefined) continue;
      const port = await this.env.network.bindUdp(
        endpoint(listen.address, listen.port),
        (buffer, start, end, from) => {
          if (ready) this.receive(bind, buffer, start, end, from);
        },
      );
      const bind: Bind = { name, port, nsvcs: new Map() };
      this.mark(bind);
      opened.push(bind);
      this.table.log.notice?.(`Gb listens on ${port.local.key}`);
    }
    for (const bind of opened) {
      this.binds.set(bind.port, bind);
      this.table.binds.set(bind.name, bind);
    }
    this.ownership.applySettings();
    this.configure();
    this.recall(new Map(this.persistedPeers.load().map((peer) => [peer.nsei, peer])));
    ready = true;
  }

  /** To be called after the configuration has changed. */
  applySettings(): void {
    this.ownership.applySettings();
    this.sns.announce();
    for (const bind of this.binds.values()) this.mark(bind);
  }

  /** The operator's `nsvc N (block|unblock|reset)`. False if there is no such NS-VC. */
  command(nsvci: number, action: 'block' | 'unblock' | 'reset'): boolean {
    const named = [...this.nses.values()].flatMap((nse) => nse.find(nsvci) ?? []);
    for (const nsvc of named) {
      if (action === 'reset') nsvc.start();
      else nsvc.setBarred(action === 'block');
    }
    return named.length > 0;
  }

  /** The operator's `nsvc nsei N force-unconfigured`. False if there is no such NSE. */
  unconfigure(nsei: number): boolean {
    const nse = this.nses.get(nsei);
    if (nse !== undefined) this.table.unconfigure(nse);
    return nse !== undefined;
  }

  private mark(bind: Bind): void {
    const { dscp = 0, socketPriority: priority } = this.settings.binds.get(bind.name) ?? {};
    const tos = dscp << 2;
    if (tos === (bind.marks?.tos ?? 0) && priority === bind.marks?.priority) return;
    bind.marks = { tos, priority };
    bind.markFailure = bind.port.mark?.(bind.marks);
  }

  private configure(): void {
    const { table } = this;
    for (const [nsei, wanted] of this.settings.nses) {
      const [first] = wanted.nsvcs;
      const dialect = usesSns(wanted) ? 'sns' : first?.kind;
      if (dialect === undefined) continue;
      const nse = table.configure(nsei, dialect, first && endpointOf(first.remote));
      for (const each of wanted.nsvcs) {
        const [bind, remote] = [table.binds.get(each.bind), endpointOf(each.remote)];
        if (
          bind === undefined ||
          familyOf(bind.port.local) !== familyOf(remote) ||
          bind.nsvcs.has(remote.key)
        ) {
          table.log.error?.(`NSE ${nsei}: bind ${each.bind} has no free way to ${remote.key}`);
          continue;
        }
        const nsvc = table.add(nse, bind, remote, each.kind === 'ipa' ? each.nsvci : undefined);
        if (each.kind === 'udp') nsvc.weights = each;
      }
    }
  }

  /** Starts every NS-VC: where it left off, if that is known. */
  private recall(peers: ReadonlyMap<number, RememberedPeer>): void {
    const up = new Set<Nsvc>();
    for (const { nsei, nsvcs, sns } of peers.values()) {
      if (sns !== undefined) this.sns.takeUp(nsei, sns);
      for (const saved of sns === undefined ? nsvcs : []) {
        const [bind, remote] = [this.table.binds.get(saved.bind), endpointOf(saved)];
        if (bind === undefined || familyOf(bind.port.local) !== familyOf(remote)) continue;
        const { nsvci } = saved;
        const nsvc =
          nsvci === undefined ? bind.nsvcs.get(remote.key) : this.recallNsvc(bind, remote, nsei, nsvci);
        if (saved.up && nsvc?.nse.nsei === nsei && nsvc.nsvci === nsvci) up.add(nsvc);
      }
    }
    for (const nse of this.nses.values()) {
      for (const nsvc of nse.dialect === 'sns' ? [] : nse.nsvcs) {
        if (up.has(nsvc)) nsvc.takeUp();
        else nsvc.start();
      }
      if (nse.nsvcs.size > 0) this.user.onStarted(nse, peers.get(nse.nsei)?.cells ?? []);
    }
  }

  private recallNsvc(bind: Bind, remote: Endpoint, nsei: number, nsvci: number): Nsvc | undefined {
    const { table } = this;
    const allowed = admitsReset(table, bind, nsei) && this.ownership.accepts(bind.name, remote.address);
    const known = unchangedNsvc(bind, remote, { nsei, nsvci });
    return known ?? (allowed ? learnNsvc(table, bind, remote, { nsei, nsvci }) : undefined);
  }

  private describe(): RememberedPeer[] {
    return [...this.nses.values()].flatMap((nse) => {
      const sns = this.sns.termsOf(nse);
      const nsvcs = [...(nse.dialect === 'sns' ? [] : nse.nsvcs)]
        .filter(({ state }) => !nse.persistent || state === 'unblocked')
        .map(({ bind, remote: { address, port }, nsvci, state }) => {
          return { bind: bind.name, address, port, nsvci, up: state === 'unblocked' };
        });
      if (sns === undefined && nsvcs.length === 0) return [];
      return { nsei: nse.nsei, nsvcs, sns, cells: this.user.cellsOf(nse) };
    });
  }

  private receive(bind: Bind, buffer: Buffer, start: number, end: number, from: Endpoint): void {
    const nsvc = bind.nsvcs.get(from.key);
    nsvc?.countReceived(end - start);
    const bvci = readNsUnitdataBvci(buffer, start, end);
    if (bvci >= 0 && nsvc !== undefined && (nsvc.state === 'unblocked' || nsvc.admitsData()))
      this.user.onSdu(nsvc.nse, bvci, buffer, start + NS_UNITDATA_HEADER_LENGTH, end);
    else this.receiveControl(bind, copyOf(buffer, start, end), from);
  }

  private receiveControl(bind: Bind, bytes: Buffer, from: Endpoint): void {
    const nsvc = bind.nsvcs.get(from.key);
    if (nsvc === undefined && !this.ownership.accepts(bind.name, from.address)) {
      this.counts['ns:not_accepted']++;
      return this.table.refusals.notice('accept-from', `Ignored ${from.key}: 'accept-from' does not list it`);
    }
    const unwelcome = (why: string): void => {
      this.counts['ns:refused']++;
      this.sendStatus(bind, from, bytes, NsCause.pduNotCompatibleWithState, why);
    };
    const pdu = tryDecode(decodeNs, bytes);
    if (pdu instanceof DecodeError) {
      this.counts['ns:malformed']++;
      // §8.1.2: an unknown PDU type is ignored.
      if (pdu.fault !== 'unknown-message')
        this.sendStatus(bind, from, bytes, CAUSE_OF[pdu.fault], pdu.message);
    } else if (pdu.type === 'reset') {
      const refusal = this.onReset(bind, from, pdu);
      if (refusal !== undefined) unwelcome(refusal);
    } else if (pdu.type === 'sns-size') {
      if (!this.sns.admitsSize(bind, from, pdu.nsei)) unwelcome('IP-SNS is not configured for it');
      else if (this.mayStart(bind, from, pdu)) this.sns.receiveSize(bind, from, pdu);
    } else if (isSnsPdu(pdu)) {
      if (!this.sns.receive(bind, from, pdu)) unwelcome('it has sent no SNS-SIZE');
    } else if (nsvc === undefined) {
      unwelcome('it has no NS-VC');
    } else if (pdu.type === 'unitdata') {
      this.counts['ns:refused']++;
      // §7.3: while we reset it, the peer is told nothing else.
      if (nsvc.state === 'dead') return;
      this.sendStatus(bind, from, bytes, NsCause.nsvcBlocked, 'its NS-VC is blocked');
      nsvc.onRefusedData();
    } else if (!nsvc.receive(pdu)) {
      unwelcome(NO_PROCEDURES);
    }
  }

  /** Gives the reason for a refusal. A peer that is not configured may change its identifiers, or its port. */
  private onReset(bind: Bind, from: Endpoint, reset: NsReset): string | undefined {
    let nsvc = unchangedNsvc(bind, from, reset);
    if (nsvc === undefined) {
      if (!admitsReset(this.table, bind, reset.nsei))
        return 'no accept-ipaccess, or its NSE is configured otherwise';
      if (!this.mayStart(bind, from, reset)) return undefined;
      nsvc = learnNsvc(this.table, bind, from, reset);
    }
    if (nsvc === undefined) return 'a table is full';
    return nsvc.receive(reset) ? undefined : NO_PROCEDURES;
  }

  /** If not, the PDU waits for the test of the NSE's present peer, and is then received again or refused. */
  private mayStart(bind: Bind, from: Endpoint, pdu: NsReset | SnsSize): boolean {
    const claim: Claim = {
      key: from.key,
      retry: () => this.receiveControl(bind, encodeNs(pdu), from),
      refuse: () => {
        const why = `NSE ${pdu.nsei} is alive at another address`;
        this.counts['ns:not_owner']++;
        this.table.refusals.notice('NSEI', `Refused ${from.key}: ${why}`);
        this.sendStatus(bind, from, encodeNs(pdu), NsCause.pduNotCompatibleWithState, why);
      },
    };
    return this.ownership.mayStart(pdu.nsei, bind, from, claim);
  }

  private sendStatus(bind: Bind, to: Endpoint, refused: Buffer, cause: number, why: string): void {
    this.table.log.info?.(`Refused an NS PDU from ${to.key}: ${why}`);
    // §7.5.1: a STATUS is never answered with one.
    if (refused.length === 0 || refused[0] === NS_STATUS) return;
    const detail =
      cause === NsCause.nsvcBlocked
        ? { nsvci: bind.nsvcs.get(to.key)?.nsvci }
        : { pduInError: refused.subarray(0, MAX_QUOTED) };
    sendMessage(bind.port, encodeNs({ type: 'status', cause, ...detail }), to);
  }
}
