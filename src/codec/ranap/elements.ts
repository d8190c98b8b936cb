/** Identities and areas: TS 25.413 §9.2.1 and §9.2.3. */
import { DecodeError } from '../decode-error.js';
import { type Cell, decodeTbcd, encodeTbcd, type Lai, type Plmn, type Rai } from '../identities.js';
import {
  enumerated,
  extensibleChoice,
  extensibleSequence,
  integer,
  mapped,
  octetString,
  type Per,
  sequence,
  unsigned,
} from '../per/index.js';
import { ie, IE_EXTENSIONS } from './container.js';

export type CnDomain = 'cs' | 'ps';

export interface Sai extends Lai {
  readonly sac: number;
}

/** A Global RNC-ID or a Global CN-ID. */
export interface GlobalId extends Plmn {
  readonly id: number;
}

/** Where a phone is. The RAC is there for the PS domain. */
export interface Location {
  readonly lai?: Lai;
  readonly rac?: number;
  readonly sai?: Sai;
}

/** The routing area, with the service area code as the cell. Undefined if a part is missing. */
export function cellOfLocation({ lai, rac, sai }: Location): Cell | undefined {
  if (lai === undefined || rac === undefined || sai === undefined) return undefined;
  return { mcc: lai.mcc, mnc: lai.mnc, lac: lai.lac, rac, ci: sai.sac };
}

export function locationOfCell({ mcc, mnc, lac, rac, ci }: Cell): Required<Location> {
  return { lai: { mcc, mnc, lac }, rac, sai: { mcc, mnc, lac, sac: ci } };
}

export const CN_DOMAIN: Per<CnDomain> = enumerated(['cs', 'ps']);
export const RAC: Per<number> = unsigned(8);
export const CONNECTION_ID: Per<number> = unsigned(24);

/** §9.2.3.55: a three-digit MNC follows the MCC in order, unlike in TS 24.008. */
const PLMN: Per<Plmn> = mapped(
  octetString(3),
  (bytes) => {
    const digits = [...bytes].map((octet) => (octet & 15).toString(16) + (octet >> 4).toString(16)).join('');
    return { mcc: digits.slice(0, 3), mnc: digits.slice(3).replace(/^f/, '') };
  },
  ({ mcc, mnc }) => encodeTbcd(mcc + mnc.padStart(3, 'f')),
);

export const GLOBAL_ID: Per<GlobalId> = mapped(
  sequence({ plmn: PLMN, id: integer(0, 4095) }),
  ({ plmn, id }) => ({ ...plmn, id }),
  (value) => ({ plmn: value, id: value.id }),
);

/** §9.2.1.39a */
export const extendedRncId = ie(171, 'reject', integer(4096, 65535), 'extension');

export const LAI: Per<Lai> = mapped(
  sequence({ plmn: PLMN, lac: unsigned(16), extensions: IE_EXTENSIONS }),
  ({ plmn, lac }) => ({ ...plmn, lac }),
  (lai) => ({ plmn: lai, lac: lai.lac }),
);

export const SAI: Per<Sai> = mapped(
  sequence({ plmn: PLMN, lac: unsigned(16), sac: unsigned(16), extensions: IE_EXTENSIONS }),
  ({ plmn, lac, sac }) => ({ ...plmn, lac, sac }),
  (sai) => ({ plmn: sai, lac: sai.lac, sac: sai.sac }),
);

/** §9.2.1.21 */
export const PAGING_AREA: Per<Lai | Rai> = mapped(
  extensibleChoice({ lai: LAI, rai: extensibleSequence({ lai: LAI, rac: RAC, extensions: IE_EXTENSIONS }) }),
  (area): Lai | Rai => (area.choice === 'lai' ? area.value : { ...area.value.lai, rac: area.value.rac }),
  (area) =>
    'rac' in area
      ? { choice: 'rai' as const, value: { lai: area, rac: area.rac } }
      : { choice: 'lai' as const, value: area },
);

/** §9.2.3.1 */
export const IMSI: Per<string> = mapped(
  extensibleChoice({ imsi: octetString(3, 8) }),
  ({ value }) => {
    const digits = decodeTbcd(value);
    if (digits.length >= 5 && digits.length <= 15) return digits;
    throw new DecodeError('invalid-element', `an IMSI of ${digits.length} digits`);
  },
  (digits) => ({ choice: 'imsi' as const, value: encodeTbcd(digits) }),
);

/** §9.2.3.2. The TMSI of the CS domain reads as a P-TMSI too. */
export const PTMSI: Per<number> = mapped(
  extensibleChoice({ tmsi: unsigned(32), ptmsi: unsigned(32) }),
  ({ value }) => value,
  (value) => ({ choice: 'ptmsi' as const, value }),
);
