import { type CreatePdpResponse, GtpCause, isAccepted, type UpdatePdpResponse } from '../codec/gtp/index.js';
import { tidOf } from '../codec/gtp0/index.js';
import type {
  Bearer,
  CreateDetails,
  GnAccess,
  GnContexts,
  GnUser,
  NeighborUser,
  PacketPath,
  PdpContext,
  Rabs,
  Resolution,
  Route,
  UpdateDetails,
} from '../core/ports.js';
import type { Environment } from '../platform/environment.js';
import { copyOf, type Endpoint, endpoint, type UdpPort } from '../platform/network.js';
import { ApnResolver } from './apn-resolver.js';
import { GN_COUNTERS } from './counters.js';
import { Forwarding } from './forwarding.js';
import { type GtpPort, PLANES } from './gtp-port.js';
import { Neighbors } from './neighbors.js';
import { Paths, type PathStatus } from './paths.js';
import { RanInformation } from './ran-information.js';
import { type Request, Requests } from './requests.js';
import { Responder } from './responder.js';
import { Senders } from './senders.js';
import { endpointOf, type GnSettings, isReachable, unreachableAddress } from './settings.js';
import { controlTeidOf, ownEnd } from './teids.js';
import { TunnelManagement } from './tunnel-management.js';
import { Tunnels } from './tunnels.js';
import { type FastPath, UserData } from './user-data.js';

/** A context whose GGSN has been chosen. */
interface RoutedContext {
  readonly route: Route;
  readonly end?: PdpContext['end'];
  readonly imsi: string;
  readonly nsapi: number;
}

/** The Gn and Gp interface: GTP towards the GGSNs, and towards other SGSNs and MMEs. */
export class Gn implements GnAccess {
  readonly ranInformation: RanInformation;
  readonly neighbors: Neighbors;
  /** How many Updates have no answer yet, by PDP context. */
  private readonly updates = new Map<number, number>();
  private readonly ports: Partial<Record<GtpPort['plane'], GtpPort>> = {};
  private readonly requests: Requests;
  private readonly pathTable: Paths;
  private readonly tunnels: Tunnels;
  private readonly responder: Responder;
  private readonly resolver: ApnResolver;
  private readonly userData: UserData;

  constructor(
    private readonly env: Environment,
    private readonly settings: GnSettings,
    private readonly user: GnUser & GnContexts,
    neighborUser: NeighborUser,
    rabs: Rabs,
    toBss: (rimPdu: Buffer) => void,
  ) {
    const counts = env.counters.of(GN_COUNTERS);
    const senders = new Senders(env, settings, user, rabs);
    this.requests = new Requests(env, settings, senders);
    this.pathTable = new Paths(env, settings, user, this.requests, (version) => this.signalling(version));
    this.tunnels = new Tunnels(counts, this.pathTable);
    const contexts = new TunnelManagement(counts, user, this.pathTable);
    const forwarding = new Forwarding(env, settings, user, senders, () => this.ports.user);
    this.neighbors = new Neighbors(
      env,
      settings,
      neighborUser,
      senders,
      this.requests,
      forwarding,
      () => this.ports.control,
    );
    this.userData = new UserData(counts, user, senders, this.tunnels, rabs, forwarding);
    this.ranInformation = new RanInformation(settings, senders, () => this.ports.control, toBss);
    this.responder = new Responder(
      env,
      settings,
      user,
      senders,
      this.requests,
      contexts,
      this.userData,
      this.ranInformation,
      this.neighbors,
    );
    this.resolver = new ApnResolver(env, settings);
  }

  get control(): UdpPort | undefined {
    return this.ports.control?.udp;
  }

  get userPlane(): UdpPort | undefined {
    return this.ports.user?.udp;
  }

  get v0(): UdpPort | undefined {
    return this.ports.v0?.udp;
  }

  async listen(): Promise<void> {
    const { controlPort, userPort, v0Port } = this.settings.gtp;
    const control = await this.bind('control', controlPort, () => false);
    const user = await this.bind('user', userPort, this.userData.forward);
    const v0 = await this.bind('v0', v0Port, this.userData.forwardV0);
    this.env.log
      .category('lgtp')
      .notice?.(`GTP-C listens on ${control.key}, GTP-U on ${user.key}, GTPv0 on ${v0.key}`);
  }

  /** Every path that has contexts, and the last few that had some or were asked for one. */
  paths(): PathStatus[] {
    return this.pathTable.list();
  }

  pathOf(route: Route): string {
    return endpointOf(this.settings, route, 'controlPort', route.ggsn).key;
  }

  resolve(imsi: string, apn: string, done: (result: Resolution) => void): void {
    this.resolver.resolve(imsi, apn, done);
  }

  create(
    route: Route,
    details: CreateDetails,
    done: (response: CreatePdpResponse | undefined) => void,
  ): void {
    const recovery = this.user.restartCounter;
    const message = { type: 'create-pdp-request', ...details, recovery, ...ownEnd(route) } as const;
    const { imsi = '', nsapi } = details;
    const request = { teid: 0, message, ...this.towards({ route, imsi, nsapi }, route.ggsn) };
    this.requests.send({ answer: 'create-pdp-response', ...request }, (response) => {
      const path = this.pathTable.of(route);
      if (response === undefined) this.pathTable.onSilence(path);
      else this.pathTable.onHeard(path, response.recovery);
      const unreachable = response && isAccepted(response.cause) ? unreachableAddress(response) : undefined;
      if (response === undefined || unreachable === undefined) return done(response);
      this.env.counters.of(GN_COUNTERS)['err:address']++;
      this.env.log
        .category('lgtp')
        .error?.(
          `The GGSN at ${path.to.key} gave the address ${unreachable}, which we cannot reach over IPv4`,
        );
      // The GGSN has made a context. It must be gone before the next with this NSAPI is asked for.
      const { controlAddress = route.ggsn, teidControl = response.teidData ?? 0 } = response;
      const address = isReachable(controlAddress) ? controlAddress : route.ggsn;
      this.sendDelete({ route, imsi, nsapi }, address, teidControl, () =>
        done({ type: response.type, cause: GtpCause.systemFailure }),
      );
    });
  }

  delete({ route, end, imsi, nsapi }: PdpContext, done: (cause: number | undefined) => void): void {
    if (route === undefined || end === undefined) return done(undefined);
    this.sendDelete({ route, end, imsi, nsapi }, end.controlAddress, end.controlTeid, done);
  }

  update(
    { id, route, end, imsi, nsapi }: PdpContext,
    details: UpdateDetails,
    done: (response: UpdatePdpResponse | undefined) => void,
  ): void {
    if (route === undefined || end === undefined) return done(undefined);
    const recovery = this.user.restartCounter;
    const message = {
      type: 'update-pdp-request',
      ...details,
      imsi,
      nsapi,
      recovery,
      ...ownEnd(route),
    } as const;
    const request = {
      teid: end.controlTeid,
      message,
      isStillWanted: () => this.user.mayUpdate(id),
      ...this.towards({ route, end, imsi, nsapi }, end.controlAddress),
    };
    this.countUpdates(id, 1);
    this.requests.send({ answer: 'update-pdp-response', ...request }, (response) => {
      this.countUpdates(id, -1);
      if (response !== undefined) this.pathTable.onHeard(this.pathTable.of(route), response.recovery);
      if (response === undefined || unreachableAddress(response) === undefined) return done(response);
      this.env.counters.of(GN_COUNTERS)['err:address']++;
      done({ type: response.type, cause: GtpCause.optionalElementIncorrect });
    });
  }

  isUpdating(pdpId: number): boolean {
    return this.updates.has(pdpId);
  }

  private countUpdates(pdpId: number, change: 1 | -1): void {
    const count = (this.updates.get(pdpId) ?? 0) + change;
    if (count === 0) this.updates.delete(pdpId);
    else this.updates.set(pdpId, count);
  }

  abandonRequests(): void {
    this.pathTable.excuseEchoes();
    this.requests.abandonAll();
  }

  open(pdp: PdpContext, bearer: Bearer): PacketPath | undefined {
    const { route, end } = pdp;
    const port = route?.gtpVersion === 0 ? this.v0 : this.userPlane;
    if (route === undefined || end === undefined || port === undefined) return undefined;
    const to = endpointOf(this.settings, route, 'userPort', end.userAddress);
    return this.tunnels.add(pdp, { port, to, route, end, bearer });
  }

  private sendDelete(
    context: RoutedContext,
    address: string,
    teid: number,
    done: (cause: number | undefined) => void,
  ): void {
    const { route, nsapi } = context;
    const message = { type: 'delete-pdp-request', nsapi, tearDown: true } as const;
    const request = { teid, message, ...this.towards(context, address) };
    this.requests.send({ answer: 'delete-pdp-response', ...request }, (response) => {
      if (response !== undefined) this.pathTable.onHeard(this.pathTable.of(route), undefined);
      done(response?.cause);
    });
  }

  private towards(
    { route, end, imsi, nsapi }: RoutedContext,
    address: string,
  ): Omit<Request, 'teid' | 'message' | 'answer'> {
    return {
      port: this.signalling(route.gtpVersion),
      to: endpointOf(this.settings, route, 'controlPort', address),
      tid: route.gtpVersion === 0 ? tidOf(imsi, nsapi) : undefined,
      ownTeid: controlTeidOf(route),
      ggsn: { route, end },
    };
  }

  private signalling(version: 0 | 1): GtpPort | undefined {
    return version === 0 ? this.ports.v0 : this.ports.control;
  }

  private async bind(plane: GtpPort['plane'], number: number, fastPath: FastPath): Promise<Endpoint> {
    const local = endpoint(this.settings.gtp.localIp, number);
    const udp = await this.env.network.bindUdp(local, (buffer, start, end, from) => {
      if (fastPath(buffer, start, end, from)) return;
      const port = this.ports[plane];
      if (port !== undefined) this.responder.receive(port, copyOf(buffer, start, end), from);
    });
    this.ports[plane] = { udp, plane, ...PLANES[plane] };
    return udp.local;
  }
}
