import { copyOf } from '../../platform/network.js';
import type { PacketPath } from '../ports.js';

const MAX_OCTETS = 256 << 10;
const MAX_OCTETS_IN_ALL = 32 << 20;
/** What a packet costs besides its bytes. */
const OVERHEAD = 128;

/** What all held downlinks share. */
export interface HeldRoom {
  octets: number;
  onDropped(): void;
}

/** Stands in for the path to a phone that is between two nodes, and keeps its packets. */
export class HeldDownlink implements PacketPath {
  private packets: Buffer[] = [];
  private octets = 0;

  constructor(
    private readonly room: HeldRoom,
    readonly path: PacketPath | undefined,
  ) {
    for (const packet of path?.takeWaiting?.() ?? []) this.send(packet, 0, packet.length);
  }

  send(buffer: Buffer, start: number, end: number): void {
    const cost = end - start + OVERHEAD;
    if (this.octets + cost > MAX_OCTETS || this.room.octets + cost > MAX_OCTETS_IN_ALL)
      return this.room.onDropped();
    this.packets.push(copyOf(buffer, start, end));
    this.octets += cost;
    this.room.octets += cost;
  }

  takeWaiting(): Buffer[] {
    const { packets } = this;
    this.room.octets -= this.octets;
    [this.packets, this.octets] = [[], 0];
    return packets;
  }

  setQos(profile: string): void {
    this.path?.setQos?.(profile);
  }

  close(): void {
    this.takeWaiting();
    this.path?.close();
  }
}
