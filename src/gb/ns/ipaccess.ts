/** The NS-VCs that a BSS brings by NS-RESET, under `accept-ipaccess`. */
import type { Endpoint } from '../../platform/network.js';
import { isStatic, type NseTable } from './nse-table.js';
import type { Bind, Nsvc } from './nse.js';

interface Identifiers {
  readonly nsei: number;
  readonly nsvci: number;
}

/** The NS-VC at that endpoint, if an NS-RESET leaves it as it is: it is configured, or has these identifiers. */
export function unchangedNsvc(bind: Bind, from: Endpoint, { nsei, nsvci }: Identifiers): Nsvc | undefined {
  const here = bind.nsvcs.get(from.key);
  return isStatic(here?.nse) || (here?.nse.nsei === nsei && here.nsvci === nsvci) ? here : undefined;
}

/** Whether the configuration lets a BSS bring this NSE by NS-RESET. */
export function admitsReset(table: NseTable, bind: Bind, nsei: number): boolean {
  return table.settings.binds.get(bind.name)?.acceptIpaccess === true && !table.nses.get(nsei)?.persistent;
}

/** A new NS-VC, which replaces any with its endpoint or its identifiers. Undefined if a table is full. */
export function learnNsvc(
  table: NseTable,
  bind: Bind,
  from: Endpoint,
  { nsei, nsvci }: Identifiers,
): Nsvc | undefined {
  const here = bind.nsvcs.get(from.key);
  const named = table.nses.get(nsei);
  const moved = named?.find(nsvci);
  if (moved === undefined && (here === undefined || here.nse !== named)) {
    const others = named?.dialect === 'ipa' ? named.nsvcs.size : 0;
    const more = here?.nse.peer?.address === from.address ? 0 : 1;
    if (!table.hasRoom(from.address, others + 1, more)) return undefined;
  }
  const nse = table.nseFor(nsei, 'ipa', from);
  if (nse === undefined) return undefined;
  const nsvc = table.add(nse, bind, from, nsvci);
  if (here !== undefined && here.nse.nsei !== nsei) nsvc.count('nsei-chg');
  if (moved !== undefined) {
    nsvc.count('replaced');
    table.remove(moved);
  }
  return nsvc;
}
