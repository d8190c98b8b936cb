import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect } from 'chai';
import { encodeGtp } from '../../src/codec/gtp/index.js';
import { TRANSFER_SAMPLES } from '../codec/gtp-context-transfer-samples.js';
import { scratch } from '../support/files.js';
import { Dissection } from './support/capture.js';

const IMSI = { 'e212.imsi': '001010123456789' };
const RAI = { 'e212.rai.mcc': 1, 'e212.rai.mnc': 1, 'gtp.lac': 0x1234, 'gtp.rai_rac': 5 };
const ADDRESS = { 'gtp.gsn_ipv4': '127.0.0.1' };
const REQUEST = { 'gtp.message': '0x32', ...RAI, 'gtp.teid_cp': '0xdeadbeef', ...ADDRESS };
const ACCEPTED = {
  'gtp.message': '0x33',
  'gtp.cause': 128,
  ...IMSI,
  'gtp.teid_cp': '0x00000007',
  ...ADDRESS,
  'gtp.no_of_vectors': 0,
  'gsm_a.gm.gmm.split_pg_cycle_code': 10,
  'gsm_a.gm.gmm.non_drx_timer': 4,
  'gtp.ms_network_cap_content_len': 3,
  'gsm_a.gm.gmm.net_cap.gea1': 1,
  'gsm_a.gm.gmm.net_cap.gea3': 1,
  'gsm_a.gm.gmm.net_cap.gea4': 0,
};
const IMEISV = { 'gsm_a.imeisv': '3534900698733901' };
const UMTS_KEYS = {
  'gtp.ciphering_key_ck': 'c0c1c2c3c4c5c6c7c8c9cacbcccdcecf',
  'gtp.integrity_key_ik': 'd0d1d2d3d4d5d6d7d8d9dadbdcdddedf',
  'gtp.quintuplets_length': 0,
};

/** What tshark must show of each sample. A list stands for a field that occurs several times. */
const SHOWN = {
  'Identification Request': {
    'gtp.message': '0x30',
    ...RAI,
    'gtp.ptmsi': 0xc1020304,
    'gtp.ptmsi_sig': '0x0a0b0c',
    ...ADDRESS,
  },
  'Identification Request with a cell': { 'gtp.message': '0x30', 'gtp.ptmsi': 0xc1020304, 'gtp.cgi_ci': 51 },
  'Identification Response': { 'gtp.message': '0x31', 'gtp.cause': 128, ...IMSI },
  'request by TLLI': {
    ...REQUEST,
    'gtp.tlli': '0x81020304',
    'gtp.ptmsi_sig': '0x0a0b0c',
    'gtp.ext_rat_type': 2,
  },
  'request for a validated phone': { ...REQUEST, ...IMSI, 'gtp.ptmsi': 0xc1020304, 'gtp.ms_valid': 1 },
  'response with Kc and two PDP contexts': {
    ...ACCEPTED,
    ...IMEISV,
    'gtp.security_mode': 1,
    'gtp.cksn': 2,
    'gtp.cipher_algorithm': 3,
    'gtp.ciphering_key_kc': 'a0a1a2a3a4a5a6a7',
    'gtp.chrg_char': [0x0800, 0x0400],
    'gtp.extended_end_user_address': [0, 1],
    'gtp.vplmn_address_allowed': [0, 0],
    'gtp.activity_status_indicator': [0, 0],
    'gtp.reordering_required': [0, 0],
    'gtp.nsapi': [5, 15],
    'gtp.pdp_cntxt.sapi': [3, 11],
    'gtp.qos_umts_length': [12, 4, 12, 4, 4, 4],
    'gtp.qos_al_ret_priority': [1, 2, 2, 3, 3, 3],
    'gtp.qos_peak': [9, 0, 9, 9, 9, 9],
    'gtp.qos_max_dl': [8640, 64],
    'gtp.sequence_number_down': [0, 0],
    'gtp.sequence_number_up': [0, 0],
    'gtp.send_n_pdu_number': [0, 0],
    'gtp.receive_n_pdu_number': [0, 0],
    'gtp.uplink_teid_cp': ['0x80000001', '0x00000003'],
    'gtp.uplink_teid_data': ['0x80000002', '0x00000004'],
    'gtp.pdp_context_identifier': [1, 2],
    'gtp.pdp_organization': [1, 1],
    'gtp.pdp_type': [0x21, 0x21, 0x57],
    'gtp.pdp_address.ipv4': ['10.45.0.2', '10.45.0.3'],
    'gtp.pdp_address.ipv6': '2001:db8::1',
    'gtp.ggsn_address_for_control_plane.ipv4': '127.0.0.2',
    'gtp.ggsn_address_for_control_plane.ipv6': '2001:db8::1',
    'gtp.ggsn_address_for_user_traffic.ipv4': ['127.0.0.3', '127.0.0.3'],
    'gtp.apn': ['internet', 'ims'],
    // tshark shows only the first octet: the flag beside a TI of 0, and beside the 7 that marks an extended TI.
    'gtp.transaction_identifier': [0b1000, 0b1111],
  },
  'response with CK, IK and a cipher': {
    ...ACCEPTED,
    ...IMEISV,
    ...UMTS_KEYS,
    'gtp.security_mode': 0,
    'gtp.cksn_ksi': 3,
    'gtp.cipher_algorithm': 4,
    'gtp.apn': 'internet',
  },
  'response with CK and IK alone': {
    ...ACCEPTED,
    ...UMTS_KEYS,
    'gtp.security_mode': 2,
    'gtp.ksi': 4,
    'gtp.container_length': 0,
  },
  'response to a wrong signature': { 'gtp.message': '0x33', 'gtp.cause': 206, ...IMSI },
  acknowledge: {
    'gtp.message': '0x34',
    'gtp.cause': 128,
    'gtp.nsapi': [5, 15],
    'gtp.teid_ii': ['0x80000005', '0x00000006'],
    ...ADDRESS,
  },
};

describe('tshark on the messages of context transfer', () => {
  const samples = Object.entries(TRANSFER_SAMPLES);
  const fields = [...new Set(Object.values(SHOWN).flatMap(Object.keys))];
  let rows, complaints;

  before(() => {
    const file = join(scratch(), 'samples.pcap');
    const input = samples
      .map(
        ([, [, header, message]]) =>
          `0000 ${encodeGtp({ header, message }).toString('hex').replace(/../g, '$& ')}\n`,
      )
      .join('');
    execFileSync('text2pcap', ['-q', '-u', '2123,2123', '-', file], { input, stdio: 'pipe' });
    const dissection = new Dissection(file);
    rows = dissection.fields('gtp', ...fields);
    complaints = dissection.complaints('frame');
  });

  samples.forEach(([name], index) => {
    it(`reads the ${name} as it is meant`, () => {
      for (const [field, value] of Object.entries(SHOWN[name]))
        expect(rows[index][fields.indexOf(field)], field).to.equal(String(value));
    });
  });

  it('finds no packet malformed, and warns of none', () => expect(complaints).to.deep.equal([]));
});
