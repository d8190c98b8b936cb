/** Why a record was closed, in the terms of TS 32.298. */
import type { SessionRecord } from '../increments.js';

const CAUSE = {
  normalRelease: 0,
  partialRecord: 1,
  abnormalRelease: 4,
  volumeLimit: 16,
  timeLimit: 17,
  servingNodeChange: 18,
  maxChangeCond: 19,
  managementIntervention: 20,
  intraSGSNIntersystemChange: 21,
};

const CONDITION = { qoSChange: 0, tariffTime: 1, recordClosure: 2, rAIChange: 7 };

/** A record has one volume container, so any change of condition is the most that it can hold. */
const CUTS = new Map([
  ['interval', CAUSE.timeLimit],
  ['volume-limit', CAUSE.volumeLimit],
  ['tariff-time', CAUSE.maxChangeCond],
  ['qos-change', CAUSE.maxChangeCond],
  ['area-change', CAUSE.maxChangeCond],
  ['access-change', CAUSE.intraSGSNIntersystemChange],
]);

/** Any other end is abnormal. */
const ENDS = new Map([
  ['phone-deactivated', CAUSE.normalRelease],
  ['detached', CAUSE.normalRelease],
  ['network-deactivated', CAUSE.normalRelease],
  ['ggsn-deleted', CAUSE.normalRelease],
  ['detach-ordered', CAUSE.normalRelease],
  ['cancelled', CAUSE.normalRelease],
  ['node-change', CAUSE.servingNodeChange],
  ['operator', CAUSE.managementIntervention],
]);

const CONDITIONS = new Map([
  ['qos-change', CONDITION.qoSChange],
  ['tariff-time', CONDITION.tariffTime],
  ['area-change', CONDITION.rAIChange],
]);

/** Mediation takes a release as a session's last record, so only `pdp-free` has one. */
export function causeForRecClosing({ event, pdp: { cause } }: SessionRecord): number {
  if (event === 'pdp-periodic') return CUTS.get(cause ?? 'interval') ?? CAUSE.partialRecord;
  if (event !== 'pdp-free') return CAUSE.partialRecord;
  return cause === undefined ? CAUSE.normalRelease : (ENDS.get(cause) ?? CAUSE.abnormalRelease);
}

export function changeCondition({ pdp: { cause } }: SessionRecord): number {
  return CONDITIONS.get(cause ?? '') ?? CONDITION.recordClosure;
}
