/** Config commands that work on some machines only. */
import { libc } from '../platform/libc.js';
import type { Sgsn } from './sgsn.js';

function* ineffective({ config, gb }: Sgsn): Generator<string> {
  for (const { name, markFailure } of gb.ns.binds.values()) {
    if (markFailure === undefined) continue;
    yield `'dscp' or 'socket-priority' of bind ${name} has no effect here: ${markFailure}`;
  }
  const cs7 = config.cs7.get(config.sgsn.iu.cs7Instance);
  const servers = [...(cs7?.asps.values() ?? []), ...(cs7?.ases.values() ?? [])];
  const lib = servers.some(({ qosClass }) => qosClass !== undefined) ? libc() : undefined;
  if (typeof lib === 'string') yield `'qos-class' has no effect here: ${lib}`;
}

/** Gives a function that names the commands which have been found without effect since its last call. */
export function newlyIneffective(sgsn: Sgsn): () => string[] {
  let known: string[] = [];
  return () => {
    const before = known;
    known = [...ineffective(sgsn)];
    return known.filter((text) => !before.includes(text));
  };
}
