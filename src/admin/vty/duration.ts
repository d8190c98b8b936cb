import type { Host } from '../node.js';

/** The time since a moment of the monotonic clock, as in `1d 2h 3m 4s`. */
export function elapsedSince({ env }: Host, moment: number): string {
  const seconds = Math.floor((env.clock.monotonic() - moment) / 1000);
  const part = (unit: number, below: number): number => Math.floor(seconds / unit) % below;
  return `${part(86_400, Infinity)}d ${part(3600, 24)}h ${part(60, 60)}m ${part(1, 60)}s`;
}
