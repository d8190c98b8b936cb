/** The files that both machines of the pair have. */
import { readFileSync } from 'node:fs';
import { projectPath } from '../../support/files.js';
import { BROKERS, GGSN, HLR, SHARED } from './network.js';

export const NODE_NAME = 'north';
export const REPLICA_TOPIC = 'north-replica';
export const REPLICA_KEY = '5a17c3e9'.repeat(8);
export const CDR_TOPIC = 'sgsn-cdrs';
export const GB_PORT = 23000;
export const HTTP = '127.0.0.1:8080';
export const INTERFACE = 'lan0';

export function sgsnConfig({ nodeName = NODE_NAME, key = REPLICA_KEY } = {}) {
  return `log stderr
 logging filter all 1
 logging color 0
 logging print extended-timestamp 1
 logging level set-all notice
http bind ${HTTP.replace(':', ' ')}
sgsn
 node-name ${nodeName}
 gtp local-ip ${SHARED}
 gtp state-dir state
 ggsn 0 remote-ip ${GGSN}
 ggsn 0 gtp-version 1
 apn * ggsn 0
 gsup remote-ip ${HLR}
 auth-policy remote
 encryption gea 3 4
 cdr filename state/cdr.csv
 cdr interval 1
 cdr kafka brokers ${BROKERS}
 replica kafka topic ${REPLICA_TOPIC}
 replica key ${key}
ns
 bind udp local
  listen ${SHARED} ${GB_PORT}
  accept-ipaccess
`;
}

/** The shipped file, with only what an operator would set. */
export function keepalivedConfig(sgsnPath: string, stateDir: string) {
  const settings = [
    ['interface eth0', `interface ${INTERFACE}`],
    ['192.0.2.10/24', `${SHARED}/24`],
    ['script_user event-sgsn', 'script_user root'],
    ['/usr/local/bin/sgsn', sgsnPath],
    ['/var/lib/event-sgsn', stateDir],
  ];
  let text = readFileSync(projectPath('packaging/keepalived.conf'), 'utf8');
  for (const [shipped, ours] of settings) {
    if (!text.includes(shipped)) throw new Error(`packaging/keepalived.conf no longer has "${shipped}"`);
    text = text.replaceAll(shipped, ours);
  }
  return text;
}
