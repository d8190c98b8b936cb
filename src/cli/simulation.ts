/** What `sgsn demo` and `sgsn simulate` share. */
import { systemPlatform } from '../platform/platform.js';
import { type Scope, scopeOf } from '../platform/scope.js';
import { print } from './output.js';

export function say(imsi: string, text: string): void {
  void print(`${new Date().toISOString().slice(11, 23)}  ${imsi}  ${text}\n`);
}

/** Real sockets and time for the simulator. Unlike in the daemon, an exception here ends the process. */
export function simulatorScope(): Scope {
  return scopeOf(
    systemPlatform((error) => {
      throw error;
    }),
  );
}
