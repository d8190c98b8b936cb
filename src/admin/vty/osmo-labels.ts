/** The labels by which scripts find OsmoSGSN's counters on the VTY, to the last space and in its order. */

export interface GroupLabels {
  readonly title: string;
  /** By the counter's name. */
  readonly labels: Readonly<Record<string, string>>;
}

const NS = {
  'packets:in': 'Packets at NS Level  ( In)',
  'packets:out': 'Packets at NS Level  (Out)',
  'packets:out:drop': 'Dropped Packets      (Out)',
  'bytes:in': 'Bytes at NS Level    ( In)',
  'bytes:out': 'Bytes at NS Level    (Out)',
  'bytes:out:drop': 'Dropped Bytes        (Out)',
  blocked: 'NS-VC Block count         ',
  unblocked: 'NS-VC Unblock count       ',
  dead: 'NS-VC gone dead count     ',
  replaced: 'NS-VC replaced other count',
  'nsei-chg': 'NS-VC changed NSEI count  ',
  'inv-nsvci': 'NS-VCI was invalid count  ',
  'inv-nsei': 'NSEI was invalid count    ',
  'lost:alive': 'ALIVE ACK missing count   ',
  'lost:reset': 'RESET ACK missing count   ',
};

/** By the group's name. */
export const OSMO_LABELS: ReadonlyMap<string, GroupLabels> = new Map(
  Object.entries<GroupLabels>({
    'sgsn:pdpctx': {
      title: 'SGSN PDP Context Statistics',
      labels: {
        'udata:packets:in': 'User Data  Messages ( In)',
        'udata:packets:out': 'User Data  Messages (Out)',
        'udata:bytes:in': 'User Data  Bytes    ( In)',
        'udata:bytes:out': 'User Data  Bytes    (Out)',
      },
    },
    'sgsn:mmctx': {
      title: 'SGSN MM Context Statistics',
      labels: {
        'sign:packets:in': 'Signalling Messages ( In)',
        'sign:packets:out': 'Signalling Messages (Out)',
        'udata:packets:in': 'User Data  Messages ( In)',
        'udata:packets:out': 'User Data  Messages (Out)',
        'udata:bytes:in': 'User Data  Bytes    ( In)',
        'udata:bytes:out': 'User Data  Bytes    (Out)',
        pdp_ctx_act: 'PDP Context Activations  ',
        suspend: 'SUSPEND Count            ',
        'paging:ps': 'Paging Packet Switched   ',
        'paging:cs': 'Paging Circuit Switched  ',
        ra_update: 'Routing Area Update      ',
      },
    },
    'bssgp:bss_ctx': {
      title: 'BSSGP Peer Statistics',
      labels: {
        'packets:in': 'Packets at BSSGP Level ( In)',
        'packets:out': 'Packets at BSSGP Level (Out)',
        'bytes:in': 'Bytes at BSSGP Level   ( In)',
        'bytes:out': 'Bytes at BSSGP Level   (Out)',
        blocked: 'BVC Blocking count',
        discarded: 'BVC LLC Discarded count',
        status: 'BVC Status count',
      },
    },
    'ns:nsvc': { title: 'NSVC Peer Statistics', labels: NS },
    'ns:nse': { title: 'NSE Peer Statistics', labels: NS },
    sgsn: {
      title: 'SGSN Overall Statistics',
      labels: {
        'llc:dl_bytes': 'Count sent LLC bytes before giving it to the bssgp layer',
        'llc:ul_bytes': 'Count successful received LLC bytes (encrypt & fcs correct)',
        'llc:dl_packets': 'Count successful sent LLC packets before giving it to the bssgp layer',
        'llc:ul_packets': 'Count successful received LLC packets (encrypt & fcs correct)',
        'gprs:attach_requested': 'Received attach requests',
        'gprs:attach_accepted': 'Sent attach accepts',
        'gprs:attach_rejected': 'Sent attach rejects',
        'gprs:detach_requested': 'Received detach requests',
        'gprs:detach_acked': 'Sent detach acks',
        'gprs:routing_area_requested': 'Received routing area requests',
        'gprs:routing_area_acked': 'Sent routing area acks',
        'gprs:routing_area_rejected': 'Sent routing area rejects',
        'pdp:activate_requested': 'Received activate requests',
        'pdp:activate_rejected': 'Sent activate rejects',
        'pdp:activate_accepted': 'Sent activate accepts',
        'pdp:request_activated': 'unused',
        'pdp:request_activate_rejected': 'unused',
        'pdp:modify_requested': 'unused',
        'pdp:modify_accepted': 'unused',
        'pdp:dl_deactivate_requested': 'Sent deactivate requests',
        'pdp:dl_deactivate_accepted': 'Sent deactivate accepted',
        'pdp:ul_deactivate_requested': 'Received deactivate requests',
        'pdp:ul_deactivate_accepted': 'Received deactivate accepts',
      },
    },
  }),
);
