/** Which protection a phone's link gets, on either access (TS 33.102 §6.4.5, §6.8). */
import { supportedGea } from '../../codec/nas/index.js';
import { c4, c5 } from '../../crypto/key-conversion.js';
import type { UmtsKeys } from '../ports.js';
import type { Settings } from '../settings.js';
import type { SessionKeys } from './keys.js';
import type { MmContext } from './mm-context.js';

/** The highest cipher in common. GEA4 needs the long key of UMTS AKA. */
export function chooseGea(settings: Settings, mm: MmContext, umts: boolean): number | undefined {
  const offered = [0, ...supportedGea(Buffer.from(mm.request.networkCapability, 'hex'))];
  return settings.gea.findLast((gea) => offered.includes(gea) && (gea !== 4 || umts));
}

/** §6.8.2.3: the keys for 3G are derived from a 2G SIM's Kc. */
export function umtsKeys(keys: SessionKeys): UmtsKeys {
  return 'kc' in keys ? { ck: c4(keys.kc), ik: c5(keys.kc) } : keys;
}

/** Whether the phone's messages count only if they come protected. On Iu, keys always mean integrity protection. */
export function isProtected({ rat, gea }: MmContext): boolean {
  return gea !== undefined && (gea > 0 || rat === 'iu');
}
