import type { GnUser, Route } from '../core/ports.js';
import type { Environment } from '../platform/environment.js';
import type { Endpoint } from '../platform/network.js';
import { Timers } from '../platform/timers.js';
import { GN_COUNTERS } from './counters.js';
import type { GtpPort } from './gtp-port.js';
import type { Requests } from './requests.js';
import { endpointOf, type GnSettings } from './settings.js';

/** The echo interval may change at any time, so it is looked at this often. */
const TICK_MS = 1000;
/** Paths with no context that are still listed. DNS can name any number of them. */
const MAX_IDLE = 256;

/** A GTP-C path, as the operator sees it. */
export interface PathStatus {
  /** `address:port`, as `pathOf` gives it. */
  readonly name: string;
  readonly address: string;
  readonly version: 0 | 1;
  /** Those that carry data. */
  readonly contexts: number;
  readonly up: boolean;
  /** The last that the GGSN has sent since our start. */
  readonly restartCounter: number | undefined;
}

export class Path {
  /** The open tunnels by GGSN number: several numbers, and DNS, may lead to one address. */
  readonly tunnels = new Map<number | undefined, number>();
  up = true;
  restartCounter: number | undefined;
  /** How often the GGSN has been heard. */
  answers = 0;
  echoing = false;
  echoedAt = 0;

  constructor(
    readonly to: Endpoint,
    readonly version: 0 | 1,
  ) {}
}

/** Path management (TS 29.060 §7.2, TS 23.007 §20): echo, and what responses tell of a GGSN. */
export class Paths {
  private readonly paths = new Map<string, Path>();
  /** The oldest first. */
  private readonly idle = new Set<Path>();
  private readonly ticks: Timers<Path>;

  constructor(
    private readonly env: Environment,
    private readonly settings: GnSettings,
    private readonly user: GnUser,
    private readonly requests: Requests,
    private readonly portOf: (version: 0 | 1) => GtpPort | undefined,
  ) {
    this.ticks = new Timers(env.clock, (path) => this.tick(path));
  }

  list(): PathStatus[] {
    return Array.from(this.paths.values(), ({ to, version, tunnels, up, restartCounter }) => ({
      name: to.key,
      address: to.address,
      version,
      contexts: [...tunnels.values()].reduce((sum, count) => sum + count, 0),
      up,
      restartCounter,
    }));
  }

  of(route: Route): Path {
    const to = endpointOf(this.settings, route, 'controlPort', route.ggsn);
    let path = this.paths.get(keyOf(to, route.gtpVersion));
    if (path === undefined) {
      path = new Path(to, route.gtpVersion);
      this.paths.set(keyOf(to, route.gtpVersion), path);
      this.rest(path);
    }
    return path;
  }

  /** Counts a tunnel. The first echo follows one interval after a path's first. */
  hold(path: Path, ggsnId: number | undefined): void {
    if (this.idle.delete(path)) path.echoedAt = this.env.clock.monotonic();
    path.tunnels.set(ggsnId, (path.tunnels.get(ggsnId) ?? 0) + 1);
    if (ggsnId !== undefined && !this.ticks.has(path)) this.ticks.start(path, TICK_MS);
  }

  release(path: Path, ggsnId: number | undefined): void {
    const left = (path.tunnels.get(ggsnId) ?? 0) - 1;
    if (left > 0) path.tunnels.set(ggsnId, left);
    else path.tunnels.delete(ggsnId);
    if (path.tunnels.size === 0) this.rest(path);
  }

  /** The GGSN has sent a response, or a request about a context. */
  onHeard(path: Path, recovery: number | undefined): void {
    path.up = true;
    path.answers++;
    if (recovery === undefined) return;
    path.restartCounter = recovery;
    this.user.onRecovery(path.to.key, recovery);
  }

  /** A request ran out. Only an echo may condemn a path that has contexts. */
  onSilence(path: Path): void {
    if (path.tunnels.size === 0) path.up = false;
  }

  /** The echoes under way are about to be abandoned, which says nothing of their paths. */
  excuseEchoes(): void {
    for (const path of this.paths.values()) path.answers++;
  }

  private rest(path: Path): void {
    this.ticks.stop(path);
    for (const oldest of this.idle.add(path)) {
      if (this.idle.size <= MAX_IDLE) break;
      this.idle.delete(oldest);
      this.paths.delete(keyOf(oldest.to, oldest.version));
    }
  }

  private tick(path: Path): void {
    this.ticks.start(path, TICK_MS);
    let seconds = Infinity;
    for (const id of path.tunnels.keys()) {
      if (id !== undefined)
        seconds = Math.min(seconds, this.settings.ggsns.get(id)?.echoInterval ?? Infinity);
    }
    const due = this.env.clock.monotonic() - path.echoedAt >= seconds * 1000;
    // An echo that our own full queue refuses would say nothing of the path.
    if (due && !path.echoing && !this.requests.full) this.echo(path);
  }

  private echo(path: Path): void {
    const { to, version, answers } = path;
    const message = { type: 'echo-request' } as const;
    path.echoing = true;
    path.echoedAt = this.env.clock.monotonic();
    this.requests.send(
      { port: this.portOf(version), to, teid: 0, message, answer: 'echo-response', ownTeid: 0 },
      (response) => {
        path.echoing = false;
        if (response !== undefined) this.onHeard(path, response.recovery);
        // A GGSN that has answered something else meanwhile is alive.
        else if (path.answers === answers) this.fail(path);
      },
    );
  }

  private fail(path: Path): void {
    path.up = false;
    this.env.counters.of(GN_COUNTERS)['path:failed']++;
    this.env.log.category('lgtp').error?.(`The GGSN at ${path.to.key} does not answer Echo Requests`);
    this.user.onPathFailure(path.to.key);
  }
}

function keyOf(to: Endpoint, version: 0 | 1): string {
  return `${version} ${to.key}`;
}
