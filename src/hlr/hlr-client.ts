import { INTERNATIONAL_E164 } from '../codec/identities.js';
import type { HlrAccess, HlrUser, MmContext } from '../core/ports.js';
import type { Environment } from '../platform/environment.js';
import { type Endpoint, endpoint } from '../platform/network.js';
import { Gsup } from './gsup.js';
import { Link } from './link.js';
import { Oap, type OapState } from './oap.js';
import type { HlrSettings } from './settings.js';

export interface HlrStatus {
  /** Undefined while no HLR is configured. */
  readonly endpoint: Endpoint | undefined;
  readonly connected: boolean;
  readonly oap: OapState;
}

/** The Gr interface: GSUP and OAP towards the HLR. */
export class HlrClient implements HlrAccess {
  private readonly gsup: Gsup;
  private link: Link | undefined;
  private oap: Oap | undefined;
  /** The settings that the link was made with. */
  private applied: readonly unknown[] = [];

  constructor(
    private readonly env: Environment,
    private readonly settings: HlrSettings,
    user: HlrUser,
  ) {
    this.gsup = new Gsup(env, user, (payload) => this.link?.send('gsup', payload) ?? false);
  }

  get status(): HlrStatus {
    const { link, oap } = this;
    return { endpoint: link?.remote, connected: link?.isUp ?? false, oap: oap?.state ?? 'off' };
  }

  /** Connects, reconnects or disconnects to match the settings. A link that matches them is left alone. */
  applySettings(): void {
    const { remoteIp, remotePort, ipaName, oapId, oapK, oapOpc } = this.settings;
    const credentials =
      oapId !== 0 && oapK !== undefined && oapOpc !== undefined
        ? { clientId: oapId, k: Buffer.from(oapK, 'hex'), opc: Buffer.from(oapOpc, 'hex') }
        : undefined;
    const wanted = [remoteIp, remotePort, ipaName, ...(credentials ? [oapId, oapK, oapOpc] : [0, '', ''])];
    if (wanted.every((value, index) => value === this.applied[index])) return;
    this.applied = wanted;
    this.link?.close();
    this.link = this.oap = undefined;
    if (remoteIp === undefined || remotePort === 0) return;

    const oap = credentials && new Oap(this.env, credentials, (payload) => link.send('oap', payload));
    const link: Link = new Link(this.env, endpoint(remoteIp, remotePort), ipaName, {
      onUp: () => oap?.onLinkUp(),
      onDown: () => oap?.onLinkDown(),
      onMessage: (protocol, payload) => (protocol === 'gsup' ? this.gsup : oap)?.receive(payload),
    });
    this.link = link;
    this.oap = oap;
    link.connect();
  }

  sendAuthInfo(imsi: string, resync?: { readonly rand: Buffer; readonly auts: Buffer }): boolean {
    return this.gsup.send({ type: 'send-auth-info-request', imsi, resync });
  }

  updateLocation(imsi: string, rat: MmContext['rat']): boolean {
    return this.gsup.send({
      type: 'update-location-request',
      imsi,
      currentRat: rat === 'gb' ? 'geran' : 'utran',
    });
  }

  /** A gateway to MAP needs the HLR's number. Like OsmoSGSN, we send the element even if it is empty. */
  purge(imsi: string, hlr = ''): boolean {
    const hlrNumber = { nature: INTERNATIONAL_E164, digits: hlr };
    return this.gsup.send({ type: 'purge-ms-request', imsi, hlrNumber });
  }
}
