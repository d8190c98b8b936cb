import type { NodeView } from '../node.js';
import { gaugesUpTo } from '../stats/gauges.js';
import { CtrlError, type VariableReader } from './command.js';

/** `stat_item.last.GROUP.INDEX.NAME`. A group's name and a gauge's may themselves hold dots. */
export function statItems(node: NodeView): VariableReader {
  return (variable) => {
    if (!variable.startsWith('stat_item.')) return undefined;
    const [, type, groupName, index, name] = /^stat_item\.(\w+)\.(.+?)\.(\d+)\.(.+)$/.exec(variable) ?? [];
    if (name === undefined) {
      throw new CtrlError(
        "Stat item must be of form stat_item.type.group_name.N.item_name, e.g. 'stat_item.last.sgsn.0.iu_peers:active'",
      );
    }
    if (type !== 'last') throw new CtrlError('Unknown value type');
    for (const group of gaugesUpTo(node, groupName === 'sgsn' ? 'global' : 'peer')) {
      if (group.name !== groupName || group.index !== Number(index)) continue;
      const gauge = group.gauges.find((each) => each.name === name);
      if (gauge === undefined) throw new CtrlError('No such stat item found');
      return String(gauge.value);
    }
    throw new CtrlError('Stat group with given name and index not found');
  };
}
