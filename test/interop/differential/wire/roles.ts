/** Values that are random by nature, or differ from one subscriber to the next, are known by what they stand for. */
import { type Field, flatten } from './pdml.js';

const TLLI_KINDS = { 3: 'local', 2: 'foreign' };
/** TS 23.003 §2.6: a TLLI that is made from a P-TMSI has its low 30 bits. */
const LOW_BITS = 0x3fffffff;
const NO_KEY = '7';
const IOV_UI = '1';
const NU_MODULUS = 512;

/** The SGSN picks these freely. */
const CHOSEN = [
  ...['gsm_a.gm.gmm.ac_ref_nr', 'gsm_a.gm.gmm.ptmsi_sig', 'sccp.slr', 'm3ua.local_rk_identifier'],
  ...['gtp.teid_data', 'gtp.teid_cp', 'ranap.gTP_TEI', 'm3ua.protocol_data_sls'],
];

/** The SGSN must repeat these from a peer's field, of which each has its name here. */
const REPEATED = {
  'gsm_a.dtap.rand': { 'gsup.rand': "the HLR's" },
  'gsm_a.dtap.autn': { 'gsup.autn': "the HLR's" },
  'gsup.rand': { 'gsup.rand': "the HLR's" },
  'gsup.auts': { 'gsm_a.dtap.auts': "the phone's" },
  'sccp.dlr': { 'sccp.slr': "the RNC's" },
  'ranap.key': { 'gsup.ik': "the HLR's IK", 'gsup.ck': "the HLR's CK" },
};

/** What one capture has shown so far. */
export class Roles {
  /** The subscriber of the story. */
  #phone = { imsi: '', imei: '', msisdn: '' };
  /** By field, what peers have sent about this subscriber. */
  #received = new Map<string, string[]>();
  /** Those that the SGSN gave this subscriber, the latest first. */
  #ptmsis: number[] = [];
  /** By SAPI. */
  #lastNu = new Map<string, number>();

  startStory([imsi, imei, msisdn]: string[]) {
    this.#phone = { imsi, imei, msisdn };
    this.#received.clear();
    this.#ptmsis = [];
    this.#lastNu.clear();
  }

  /** Takes a packet that was sent to the SGSN. */
  receive(layers: Field[]) {
    for (const { name, show } of flatten(layers)) {
      if (!this.#received.has(name)) this.#received.set(name, []);
      this.#received.get(name).push(show);
    }
  }

  /** The role of each field of a packet of the SGSN's that has one. */
  send(layers: Field[]) {
    const fields = flatten(layers);
    const allocation = fields.find(({ text }) => text.includes('Allocated P-TMSI'));
    const given = flatten(allocation?.children ?? []).find(({ name }) => name === '3gpp.tmsi');
    const isNew = given && (Number(given.show) & LOW_BITS) !== this.#ptmsis[0];
    if (isNew) this.#ptmsis.unshift(Number(given.show) & LOW_BITS);

    const roles = new Map<Field, string>();
    for (const field of fields) {
      const role = field === given && isNew ? 'a new P-TMSI' : this.#roleOf(field, fields);
      if (role !== undefined) roles.set(field, role);
    }
    return roles;
  }

  #roleOf(field: Field, packet: Field[]) {
    const { name, show, text } = field;
    const named = (wanted: string) => packet.find((other) => other.name === wanted);
    const shown = (wanted: string) => named(wanted)?.show;
    if (CHOSEN.includes(name)) return 'its own';
    if (name in REPEATED) {
      const source = Object.keys(REPEATED[name]).find((other) => this.#hasReceived(other, show));
      return source ? REPEATED[name][source] : /^[0:]+$/.test(show) ? 'zeros' : 'its own';
    }
    switch (name) {
      case 'gsm_a.rr.tlli':
        return this.#tlli(show);
      case '3gpp.tmsi':
      case 'gsm_a.tmsi':
        return this.#ptmsi(Number(show));
      case 'ranap.p_TMSI':
        return this.#ptmsi(parseInt(show.replaceAll(':', ''), 16));
      case 'llcgprs.nu':
        return this.#nu(shown('llcgprs.sapib'), Number(show));
      case 'llcgprs.fcs':
        return shown('llcgprs.e') === '1' ? 'ciphered' : /\((\w+)/.exec(text)[1];
      case 'gtp.seq_number':
        if (!/response/.test(named('gtp.message').text)) return 'its own';
        return this.#hasReceived(name, show) ? "the request's" : "not the request's";
      case 'gtp.teid':
        return this.#teid(show, shown('gtp.message') === '0xff');
      case 'e212.imsi':
        return show === this.#phone.imsi ? "the phone's" : undefined;
      case 'e164.msisdn':
      case 'gsm_map.address.digits':
        return show === this.#phone.msisdn ? "the phone's" : undefined;
      case 'llcgprs.xidbyte': {
        const type = packet
          .slice(0, packet.indexOf(field))
          .findLast((other) => other.name === 'llcgprs.xidtype');
        return type.show === IOV_UI ? 'its own' : undefined;
      }
      case 'gsm_a.key_seq':
        return show === NO_KEY ? undefined : 'its own';
      case 'sndcp.payload':
        return `${show.split(':').length} octets`;
      case 'gtp.ext_imeisv':
        return show.replace(this.#phone.imei.slice(0, 14), "the phone's, then ");
    }
  }

  #hasReceived(name: string, show: string) {
    return this.#received.get(name)?.includes(show) ?? false;
  }

  #ptmsi(value: number) {
    const age = this.#ptmsis.indexOf(value & LOW_BITS);
    return ['the latest P-TMSI', 'the previous P-TMSI'][age] ?? (age < 0 ? undefined : 'an older P-TMSI');
  }

  #tlli(show: string) {
    const tlli = Number(show);
    if (tlli === 0xffffffff) return undefined;
    const [kind, ptmsi] = [TLLI_KINDS[tlli >>> 30], this.#ptmsi(tlli)];
    if (kind && ptmsi) return `${kind}, of ${ptmsi}`;
    if (!this.#hasReceived('gsm_a.rr.tlli', show)) return 'one that the phone never used';
    return `the phone's ${kind ?? 'random'} one`;
  }

  /** One frame more or less must not make every later one differ. */
  #nu(sapi: string, nu: number) {
    const next = ((this.#lastNu.get(sapi) ?? -1) + 1) % NU_MODULUS;
    this.#lastNu.set(sapi, nu);
    return nu === next ? 'the next' : nu === 0 ? '0 again' : 'out of sequence';
  }

  #teid(show: string, isUserData: boolean) {
    if (Number(show) === 0) return undefined;
    if (this.#hasReceived(isUserData ? 'gtp.teid_data' : 'gtp.teid_cp', show)) return "the peer's";
    return isUserData && this.#hasReceived('ranap.gTP_TEI', show) ? "the peer's" : "not the peer's";
  }
}
