import type { Counts } from '../platform/counters.js';

const TRAFFIC = {
  'packets:in': 'Packets received',
  'packets:out': 'Packets sent',
  'bytes:in': 'Bytes received',
  'bytes:out': 'Bytes sent',
} as const;

const NS = {
  ...TRAFFIC,
  'packets:out:drop': 'Packets that could not be sent',
  'bytes:out:drop': 'Bytes that could not be sent',
  blocked: 'Times blocked',
  unblocked: 'Times unblocked',
  dead: 'Times found dead',
  replaced: 'Times the peer came back from another port',
  'nsei-chg': 'Resets that changed the NSEI',
  'inv-nsvci': 'PDUs with a wrong NS-VCI',
  'inv-nsei': 'PDUs with a wrong NSEI',
  'lost:alive': 'NS-ALIVEs with no answer',
  'lost:reset': 'NS-RESETs with no answer',
} as const;

export const NSE_COUNTERS = {
  name: 'ns:nse',
  description: 'NS entity',
  level: 'peer',
  counters: NS,
} as const;
export const NSVC_COUNTERS = { name: 'ns:nsvc', description: 'NS-VC', level: 'peer', counters: NS } as const;

export const BVC_COUNTERS = {
  name: 'bssgp:bss_ctx',
  description: 'BVC',
  level: 'peer',
  counters: {
    ...TRAFFIC,
    blocked: 'Times blocked',
    discarded: 'LLC frames that the BSS discarded',
    status: 'STATUS PDUs received',
  },
} as const;

export const GB_COUNTERS = {
  name: 'gb',
  description: 'Gb interface',
  level: 'global',
  counters: {
    'ns:malformed': 'Malformed NS PDUs',
    'ns:refused': 'NS PDUs from an unknown peer, or in the wrong state',
    'ns:not_accepted': "Datagrams from an address that 'accept-from' does not list",
    'ns:not_owner': "Requests refused because they named another peer's NSE or endpoint",
    'ns:taken_over': 'NSEs that were silent when another peer asked for them or their cells',
    'ns:table_full': 'Requests refused at a limit on NSEs, NS-VCs or IP-SNS endpoints',
    'bssgp:malformed': 'Malformed BSSGP PDUs',
    'bssgp:unsupported': 'BSSGP PDUs of a type that is not served',
    'bssgp:refused': 'BSSGP PDUs for an unknown, blocked or wrong BVC',
    'bssgp:not_owner': "BSSGP PDUs refused because they named another NSE's cell or phone",
    'bssgp:table_full': 'Cells refused at a limit',
    'rim:relayed': 'RAN information PDUs passed on',
    'rim:unroutable': 'RAN information PDUs with no way to their destination',
    'llc:malformed': 'Malformed LLC frames',
    'llc:bad_fcs': 'LLC frames with a wrong FCS',
    'llc:unciphered': 'User data frames dropped because they had to be ciphered',
    'llc:reset': 'XID resets of links whose counters were lost, as after a restart',
    'llc:reset_failed': 'Those of them that the phone did not answer',
    'llc:duplicate': 'Duplicate LLC frames',
    'llc:unserved': 'LLC frames for acknowledged mode, or for a SAPI that is not served',
    'sndcp:malformed': 'Malformed SNDCP PDUs',
    'sndcp:incomplete': 'Packets dropped for a missing segment, or for their size',
    'ul:no_context': 'Uplink frames without an attached phone or an active PDP context',
    'ul:wrong_area': 'Uplink frames from a routing area that the phone has not updated to',
    'dl:queued': 'Downlink packets that waited for a paging response or for flow control',
    'dl:queue_full': 'Downlink packets dropped because a queue was full',
    'dl:dropped': 'Downlink packets that could not be sent',
  },
} as const;

export type GbCounts = Counts<typeof GB_COUNTERS>;
