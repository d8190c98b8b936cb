import { isSameApn, networkIdentifier } from '../../codec/apn.js';
import type { ApnRule, Settings } from '../settings.js';

/**
 * How much of the APN a rule's name matches, or -1. A name with another operator identifier than the APN's
 * matches too, but ranks just below the bare network identifier.
 */
function matchedLength({ name }: ApnRule, apn: string): number {
  const pattern = name.toLowerCase();
  const spellings = [apn.toLowerCase(), networkIdentifier(apn).toLowerCase()];
  if (pattern.startsWith('*'))
    return spellings.some((each) => each.endsWith(pattern.slice(1))) ? pattern.length - 1 : -1;
  if (spellings.includes(pattern)) return pattern.length;
  return isSameApn(name, apn) ? networkIdentifier(name).length - 0.5 : -1;
}

/**
 * The number of the configured GGSN that serves this APN. The longest IMSI prefix wins, then the longest
 * name, then the later rule. With no rules, or no name, it is GGSN 0.
 */
export function selectGgsn({ apnRules }: Settings, imsi: string, apn: string): number | undefined {
  let best: { rule: ApnRule; length: number } | undefined;
  for (const rule of apnRules) {
    const length = imsi.startsWith(rule.imsiPrefix) ? matchedLength(rule, apn) : -1;
    if (length < 0) continue;
    const lead = best && (rule.imsiPrefix.length - best.rule.imsiPrefix.length || length - best.length);
    if (lead === undefined || lead >= 0) best = { rule, length };
  }
  return best?.rule.ggsn ?? (apnRules.length === 0 || apn === '' ? 0 : undefined);
}
