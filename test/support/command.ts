/** Runs the built `sgsn` command as a user would. */
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { simulatorScope } from '../../src/cli/simulation.js';
import { endpoint } from '../../src/platform/network.js';
import { Bss, Ggsn } from '../../src/simulator/index.js';
import { projectPath, scratch } from './files.js';

export const MAIN = projectPath('dist/src/cli/main.js');

export function sgsn(args, options = {}) {
  return spawnSync(process.execPath, [MAIN, ...args], { encoding: 'utf8', timeout: 20_000, ...options });
}

/** A command that keeps running. `until` waits for its output to match. */
export function background(args, options = {}) {
  const child = spawn(process.execPath, [MAIN, ...args], options);
  const exited = once(child, 'close').then(([code, signal]) => code ?? signal);
  const running = {
    child,
    exited,
    output: '',
    until,
    stop: (signal = 'SIGTERM') => {
      child.kill(signal);
      return exited;
    },
  };
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (text) => {
      running.output += text;
      child.emit('output');
    });
  }
  async function until(pattern) {
    while (!pattern.test(running.output)) {
      const ended = await Promise.race([once(child, 'output').then(() => false), exited.then(() => true)]);
      if (ended && !pattern.test(running.output))
        throw new Error(`sgsn ended before ${pattern}:\n${running.output}`);
    }
    return pattern.exec(running.output);
  }
  return running;
}

/** A config on free loopback ports, with its state and CDR file in `folder`. */
export function writeConfig(folder, lines = '') {
  const path = join(folder, 'osmo-sgsn.cfg');
  writeFileSync(
    path,
    `line vty\n bind 127.0.0.1 0\nctrl\n bind 127.0.0.1 0
cs7 instance 0\n asp off 2905 0 m3ua\n  shutdown
ns\n bind udp local\n  listen 127.0.0.1 0\n  accept-ipaccess
sgsn\n gtp state-dir ${folder}\n gtp local-ip 127.0.0.1\n gtp control-port 0\n gtp user-port 0\n gtp v0-port 0
 auth-policy accept-all\n cdr filename ${join(folder, 'cdr.csv')}\n${lines}\n`,
  );
  return path;
}

/** The daemon in a process of its own, with a simulated BSS and GGSN on real sockets. Call `close` afterwards. */
export async function startNetwork(lines = '', folder = scratch()) {
  const platform = simulatorScope();
  const ggsn = await Ggsn.start(platform);
  const route = ` ggsn 0 remote-ip 127.0.0.1\n ggsn 0 control-port ${ggsn.control.port}\n ggsn 0 user-port ${ggsn.user.port}\n`;
  const configFile = writeConfig(folder, route + lines);
  const daemon = background(['-c', configFile]);
  const close = () => {
    platform.close();
    return daemon.stop('SIGKILL');
  };
  try {
    await daemon.until(/event-sgsn is ready/);
    const portOf = (name) =>
      Number(new RegExp(`${name} (?:listens )?on 127.0.0.1:(\\d+)`).exec(daemon.output)[1]);
    ggsn.sgsnUserPort = portOf('GTP-U');
    const bss = await Bss.start(platform, { sgsn: endpoint('127.0.0.1', portOf('Gb')) });
    return { folder, configFile, daemon, platform, ggsn, bss, portOf, close };
  } catch (error) {
    await close();
    throw error;
  }
}
