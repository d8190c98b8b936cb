import type { Counts } from '../platform/counters.js';

export const IU_COUNTERS = {
  name: 'iu',
  description: 'Iu interface',
  level: 'global',
  counters: {
    'ranap:malformed': 'Malformed RANAP messages',
    'ranap:unsupported': 'RANAP messages of a procedure that is not supported',
    'ranap:unexpected': 'RANAP messages that did not fit the state',
    'ranap:errors': 'Error Indications and Overloads from RNCs',
    resets: 'Resets from RNCs',
    'connections:opened': 'Signalling connections opened',
    'connections:refused': 'Signalling connections refused, as there were too many RNCs',
    table_full: 'RNCs and routing areas that were not learnt, at a limit',
    'security:failed': 'Security mode procedures that failed',
    'rab:established': 'Radio access bearers set up',
    'rab:modified': 'Radio access bearers given another QoS',
    'rab:failed': 'Radio access bearers that could not be set up or modified',
    'ul:dropped': 'Uplink packets that came before their bearer was set up, and could not wait for it',
    'dl:queued': 'Downlink packets that waited for a paging response or a bearer',
    'dl:dropped': 'Downlink packets that could not be sent',
  },
} as const;

export type IuCounts = Counts<typeof IU_COUNTERS>;
