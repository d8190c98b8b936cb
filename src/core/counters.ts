import type { DownlinkNas, UplinkNas } from '../codec/nas/index.js';

export const SGSN_COUNTERS = {
  name: 'sgsn',
  description: 'Mobility and session management',
  level: 'global',
  counters: {
    'llc:dl_bytes': 'LLC bytes sent',
    'llc:ul_bytes': 'LLC bytes received',
    'llc:dl_packets': 'LLC frames sent',
    'llc:ul_packets': 'LLC frames received',
    'gprs:attach_requested': 'Attach Requests',
    'gprs:attach_accepted': 'Attach Accepts',
    'gprs:attach_rejected': 'Attach Rejects',
    'gprs:detach_requested': 'Detach Requests from phones',
    'gprs:detach_acked': 'Detach Accepts to phones',
    'gprs:routing_area_requested': 'Routing Area Update Requests',
    'gprs:routing_area_acked': 'Routing Area Update Accepts',
    'gprs:routing_area_rejected': 'Routing Area Update Rejects',
    'pdp:activate_requested': 'Activate PDP Context Requests',
    'pdp:activate_rejected': 'Activate PDP Context Rejects',
    'pdp:activate_accepted': 'Activate PDP Context Accepts',
    'pdp:request_activated': 'Activations that the network asked for; it never does',
    'pdp:request_activate_rejected': 'Those of them that the phone rejected',
    'pdp:modify_requested': 'Modify PDP Context Requests, either way',
    'pdp:modify_accepted': 'Modify PDP Context Accepts, either way',
    'pdp:dl_deactivate_requested': 'Deactivate PDP Context Requests to phones',
    'pdp:dl_deactivate_accepted': 'Deactivate PDP Context Accepts to phones',
    'pdp:ul_deactivate_requested': 'Deactivate PDP Context Requests from phones',
    'pdp:ul_deactivate_accepted': 'Deactivate PDP Context Accepts from phones',
    'nas:malformed': 'Malformed GMM and SM messages',
    'nas:unsupported': 'Messages of a type or a protocol that is not served',
    'nas:unexpected': 'GMM and SM messages that did not fit the state',
    'nas:unciphered': 'GMM and SM messages dropped because they had to be ciphered',
    'nas:unproven': 'Messages for an attached subscriber that came without proof of being its own',
    'nas:over_budget': 'Requests refused, and reports merged, because one subscriber caused too many',
    'auth:challenged': 'Challenges to phones that were attached already',
    'auth:failed': 'Those of them that got only wrong answers',
    'auth:unanswered': 'Those of them that got no answer',
    'nas:congestion': 'Requests refused or dropped for overload',
  },
} as const;

type CounterName = keyof typeof SGSN_COUNTERS.counters;

export const UPLINK_COUNTER: Partial<Record<UplinkNas['type'], CounterName>> = {
  'attach-request': 'gprs:attach_requested',
  'detach-request': 'gprs:detach_requested',
  'routing-area-update-request': 'gprs:routing_area_requested',
  'activate-pdp-request': 'pdp:activate_requested',
  'modify-pdp-request': 'pdp:modify_requested',
  'modify-pdp-accept': 'pdp:modify_accepted',
  'deactivate-pdp-request': 'pdp:ul_deactivate_requested',
  'deactivate-pdp-accept': 'pdp:ul_deactivate_accepted',
};

export const DOWNLINK_COUNTER: Partial<Record<DownlinkNas['type'], CounterName>> = {
  'attach-accept': 'gprs:attach_accepted',
  'attach-reject': 'gprs:attach_rejected',
  'detach-accept': 'gprs:detach_acked',
  'routing-area-update-accept': 'gprs:routing_area_acked',
  'routing-area-update-reject': 'gprs:routing_area_rejected',
  'activate-pdp-accept': 'pdp:activate_accepted',
  'activate-pdp-reject': 'pdp:activate_rejected',
  'modify-pdp-request': 'pdp:modify_requested',
  'modify-pdp-accept': 'pdp:modify_accepted',
  'deactivate-pdp-request': 'pdp:dl_deactivate_requested',
  'deactivate-pdp-accept': 'pdp:dl_deactivate_accepted',
};
