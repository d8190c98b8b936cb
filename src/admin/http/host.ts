/** What the console and the metrics see. A standby has no more than this. */
import type { Operations } from '../../core/operations.js';
import type { Host, NodeView } from '../node.js';

export type WebOperations = Pick<Operations, 'mm' | 'pdp' | 'notes' | 'describe'>;

export interface WebNode extends Pick<
  NodeView,
  'journal' | 'journalState' | 'replica' | 'closing' | 'onEvent' | 'csv' | 'peers' | 'sinks'
> {
  readonly operations: WebOperations;
}

export interface WebHost extends Pick<Host, 'env' | 'config' | 'version' | 'startedAt' | 'onFault'> {
  readonly node: WebNode;
}
