import type { MsLink } from '../llc/ms-link.js';
import type { LinkCompression } from './link-compression.js';
import type { Nsapi } from './npdu.js';

/** What SNDCP keeps of one phone. */
export interface MsState<Entity extends Nsapi = Nsapi> {
  readonly link: MsLink;
  /** One for each active PDP context. */
  entities: readonly Entity[];
  /** Only a phone that has a compression entity, or an offer of one, has this. */
  compression: LinkCompression | undefined;
}
