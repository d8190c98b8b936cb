/** SCCP as RANAP uses it (Q.711). */

/** A peer's SCCP address. It is plain data, so that it can be remembered across a restart. */
export interface SccpPeer {
  readonly pointCode: number;
  readonly ssn: number;
  /** The originating point code, if it is another. Only that one is vouched for by the STP. */
  readonly relay?: number;
}

export interface SccpConnection {
  readonly peer: SccpPeer;
  /** Segments as needed. False if it could not be sent. */
  send(data: Buffer): boolean;
  /** No handler is called afterwards. */
  release(): void;
}

export interface ConnectionHandlers {
  /** A whole message. The data of the connection request comes here too, after the confirm has gone out. */
  onData(data: Buffer): void;
  /** Released or reset by the peer, silent for too long, or out of reach. */
  onClosed(): void;
}

export interface SccpUser {
  onUnitdata(peer: SccpPeer, data: Buffer): void;
  /** Undefined refuses the connection. */
  onConnect(connection: SccpConnection): ConnectionHandlers | undefined;
  /** The ASP has become active. */
  onAvailable(): void;
}

export interface SccpService {
  sendUnitdata(peer: SccpPeer, data: Buffer): boolean;
  /** In the configured format, such as 0.23.1. */
  formatPointCode(pointCode: number): string;
}
