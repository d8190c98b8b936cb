import { CDR_CSV_HEADER, formatCdrs } from '../../../sinks/cdr-csv.js';
import type { WebHost } from '../../admin/http/host.js';
import type { ReplicaView } from '../../admin/node.js';
import { describeEvent } from '../../core/monitoring/describe-event.js';
import type { Machine } from '../machine.js';
import { VERSION } from '../version.js';
import type { Standby } from './standby.js';

/** What the console and the metrics see of a standby: its journal and projections, and no peers or sinks. */
export function standbyHost(
  { config, env, onFault, store }: Machine,
  { follower, scope }: Standby,
  replica: () => ReplicaView,
): WebHost {
  return {
    config,
    env: { ...env, ...scope },
    onFault,
    version: VERSION,
    startedAt: env.clock.monotonic(),
    node: {
      operations: {
        get mm() {
          return follower.state.mm;
        },
        get pdp() {
          return follower.state.pdp;
        },
        notes: { keep: () => undefined, ofImsi: () => [], ofPtmsi: () => [] },
        describe: describeEvent,
      },
      journal: store,
      journalState: () => ({
        failure: follower.failure,
        bytes: follower.journal.size,
        maxBytes: config.sgsn.journal.maxMegabytes * 2 ** 20,
      }),
      replica,
      csv: { header: CDR_CSV_HEADER, format: formatCdrs },
      closing: () => false,
      onEvent: () => undefined,
      peers: () => [],
      sinks: () => [],
    },
  };
}
