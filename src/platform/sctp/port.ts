/** Associations: whole messages on numbered streams (RFC 9260). */
import type { PacketMarks } from '../packet-marks.js';

export interface SctpRoute {
  /** The primary address comes first. */
  readonly remoteAddresses: readonly string[];
  readonly remotePort: number;
  /** If there are none, or the port is 0, the system picks. */
  readonly localAddresses: readonly string[];
  readonly localPort: number;
  /** The payload protocol identifier of every message. */
  readonly ppid: number;
  readonly marks?: PacketMarks | undefined;
}

export interface Association {
  /** The number of outbound streams, once it is open. */
  readonly streams: number;
  /** False, and it is not sent, if the association is not open or `MAX_UNSENT` octets are already waiting. */
  send(message: Buffer, stream: number): boolean;
  /** Aborts. No handler is called afterwards. */
  close(): void;
}

/** No handler is called before the call that makes the association has returned. */
export interface AssociationHandlers {
  onOpen(): void;
  /** The handler may keep `message`. */
  onMessage(message: Buffer, stream: number): void;
  /** With `unsupported` this machine has no SCTP, and `reason` says what to do about that. */
  onClose(reason: string, unsupported?: boolean): void;
}
