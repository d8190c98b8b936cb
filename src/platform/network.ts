/** The sockets that the protocol layers are given. Tests pass in simulated ones. */
import type { PacketMarks } from './packet-marks.js';
import type { Association, AssociationHandlers, SctpRoute } from './sctp/port.js';

export interface Endpoint {
  readonly address: string;
  readonly port: number;
  /** `address:port`, for maps and messages. */
  readonly key: string;
}

export function endpoint(address: string, port: number): Endpoint {
  return { address, port, key: address.includes(':') ? `[${address}]:${port}` : `${address}:${port}` };
}

/**
 * Called for each datagram of a burst. The port owns `buffer` and reuses it after the call; until
 * then the receiver may overwrite the range.
 */
export type Receiver = (buffer: Buffer, start: number, end: number, from: Endpoint) => void;

/** Learns whether the kernel took a datagram. It must not send. */
export interface SendObserver {
  /** `tag` is the 32-bit integer that was given with the datagram. */
  onSendResult(sent: boolean, tag: number): void;
}

/** Called for each datagram that the kernel does not take. `code` is such as `ENETUNREACH`. */
export type OnRefused = (from: Endpoint, to: Endpoint, code: string) => void;

/** In octets. */
export interface SocketBuffers {
  readonly receive: number;
  readonly send: number;
}

export interface UdpPort {
  readonly local: Endpoint;
  readonly buffers?: SocketBuffers;
  /**
   * Copies the range, and offers it to the kernel by the end of the current burst. False if it was dropped at
   * once. Otherwise `observer` is called once, in the order of sending, and perhaps before this returns.
   */
  send(
    buffer: Buffer,
    start: number,
    end: number,
    to: Endpoint,
    observer?: SendObserver,
    tag?: number,
  ): boolean;
  /** When this returns, the observers of all datagrams so far have been called. */
  flushObserved?(): void;
  /** Marks what is sent from now on. Gives why it cannot, if it cannot. */
  mark?(marks: PacketMarks): string | undefined;
  /** How many datagrams wait for room in the kernel. */
  backlog?(): number;
  close(): void;
}

/** A byte stream. */
export interface Stream {
  readonly remote: Endpoint;
  /** Our end, once it is open. Not every implementation can tell. */
  local?(): Endpoint | undefined;
  /**
   * The stream keeps `bytes`. False, and none of them is sent, if the stream is not open or more than
   * `MAX_UNSENT` octets are already waiting.
   */
  write(bytes: Buffer): boolean;
  /** Hangs up. Output that still waits is lost, and no handler is called afterwards. */
  close(): void;
}

export const MAX_UNSENT = 1 << 20;

/** No handler is called before `connectTcp`, or the `Acceptor`, has returned. */
export interface StreamHandlers {
  onOpen?(): void;
  /** The handler may keep `bytes`. */
  onData(bytes: Buffer): void;
  /** The connection failed, broke, or was closed by the peer. */
  onClose(reason: string): void;
}

/** Called for each connection that comes in. */
export type Acceptor = (stream: Stream) => StreamHandlers;

export interface StreamListener {
  readonly local: Endpoint;
  /** Also closes the streams that it accepted. */
  close(): void;
}

export interface Network {
  /** Port 0 takes a free one. */
  bindUdp(local: Endpoint, receive: Receiver): Promise<UdpPort>;
  /** Never throws: a failure comes as `onClose`. The system picks the local end unless it is given. */
  connectTcp(remote: Endpoint, handlers: StreamHandlers, local?: Endpoint, marks?: PacketMarks): Stream;
  listenTcp(local: Endpoint, accept: Acceptor): Promise<StreamListener>;
  /** Never throws: a failure comes as `onClose`. */
  connectSctp(route: SctpRoute, handlers: AssociationHandlers): Association;
  /** True if datagrams have been arriving faster than they are handled. Not every implementation can tell. */
  behind?(): boolean;
  /** The `flushObserved` of every UDP port. */
  flushObserved?(): void;
}

export function sendMessage(port: UdpPort, message: Buffer, to: Endpoint): boolean {
  return port.send(message, 0, message.length, to);
}

/** A copy of a received range, for a decoder whose values outlive the call. */
export function copyOf(buffer: Buffer, start: number, end: number): Buffer {
  return Buffer.from(buffer.subarray(start, end));
}
