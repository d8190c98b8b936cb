/** The places where the interfaces show their messages to a trace. With no trace running, each is one check. */
import type { Endpoint, Network, UdpPort } from './network.js';

/** `in` is towards the SGSN. */
export type Direction = 'in' | 'out';

interface RoutingArea {
  readonly mcc: string;
  readonly mnc: string;
  readonly lac: number;
  readonly rac: number;
}

/** What a trace reads of an MM context. */
export interface TappedContext {
  readonly imsi: string | undefined;
  readonly ptmsi: number | undefined;
  readonly newPtmsi: number | undefined;
  readonly requestTlli: number | undefined;
  readonly cell: RoutingArea;
  readonly ptmsiRai: RoutingArea | undefined;
}

/** A logical link or an Iu connection: the context that it has, and the one that it had last. */
export interface TappedLink {
  readonly mm: TappedContext | undefined;
  readonly lastMm: TappedContext | undefined;
}

export interface Datagram {
  readonly via: 'gb' | 'gn';
  readonly direction: Direction;
  readonly local: Endpoint;
  readonly remote: Endpoint;
  readonly buffer: Buffer;
  readonly start: number;
  readonly end: number;
}

/** Every buffer is only lent, and holds keys. No method throws. */
export interface TapListener {
  /** Called before a datagram is handled or sent. */
  onDatagram(datagram: Datagram): void;
  /** The datagram that came in has been handled, and its buffer is about to be reused. */
  onHandled(): void;
  /** The LLC frame in the datagram that is being handled has been deciphered in place, and its FCS is right. */
  onUplinkFrame(link: TappedLink | undefined): void;
  /** An NS-UNITDATA up to `end`, whose LLC frame is not ciphered yet. It is the next to be sent. */
  onDownlinkFrame(link: TappedLink, buffer: Buffer, end: number): void;
  /** `connection` is undefined for a connectionless message. */
  onRanap(direction: Direction, pointCode: number, pdu: Buffer, connection?: TappedLink): void;
  onGsup(direction: Direction, local: Endpoint | undefined, remote: Endpoint, message: Buffer): void;
}

export class Taps {
  /** Undefined while no trace runs. */
  listener: TapListener | undefined = undefined;
  /** Told of each transmission of a GTP request that got no answer. `teid` is ours, for signalling. */
  onGtpTimeout: ((teid: number, request: string, sent: number) => void) | undefined = undefined;
  private readonly ports: { port: UdpPort; plain: UdpPort['send']; tapped: UdpPort['send'] }[] = [];

  /** The ports' `send` is exchanged while there is a listener, so that sending has no check at all. */
  listen(listener: TapListener | undefined): void {
    this.listener = listener;
    for (const { port, plain, tapped } of this.ports) port.send = listener === undefined ? plain : tapped;
  }

  /** The same network, with a tap on every UDP port that is bound through it. */
  onUdp(network: Network, via: Datagram['via']): Network {
    const bindUdp: Network['bindUdp'] = async (wanted, receive) => {
      let local = wanted;
      const port = await network.bindUdp(wanted, (buffer, start, end, remote) => {
        const { listener } = this;
        if (listener === undefined) return receive(buffer, start, end, remote);
        listener.onDatagram({ via, direction: 'in', local, remote, buffer, start, end });
        try {
          receive(buffer, start, end, remote);
        } finally {
          listener.onHandled();
        }
      });
      local = port.local;
      // eslint-disable-next-line @typescript-eslint/unbound-method -- It is only ever called on this port.
      const plain = port.send;
      const tapped: UdpPort['send'] = (buffer, start, end, remote, observer, tag) => {
        this.listener?.onDatagram({ via, direction: 'out', local, remote, buffer, start, end });
        return plain.call(port, buffer, start, end, remote, observer, tag);
      };
      this.ports.push({ port, plain, tapped });
      if (this.listener !== undefined) port.send = tapped;
      return port;
    };
    return { ...network, bindUdp };
  }
}
