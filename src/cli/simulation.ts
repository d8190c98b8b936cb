import { systemPlatform } from '../platform/platform.js';
import { type Scope, scopeOf } from '../platform/scope.js';

/** Real sockets and time for the simulator. Unlike the daemon, it does not outlive an exception. */
export function simulatorScope(): Scope {
  return scopeOf(
    systemPlatform((error) => {
      throw error;
    }),
  );
}
