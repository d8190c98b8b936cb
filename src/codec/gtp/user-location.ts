import type { Plmn } from '../identities.js';

/** TS 29.060 §7.7.51 */
export type UserLocation =
  | (Plmn & { readonly kind: 'cgi'; readonly lac: number; readonly ci: number })
  | (Plmn & { readonly kind: 'sai'; readonly lac: number; readonly sac: number });
