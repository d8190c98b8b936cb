/** Decides which HTTP requests are allowed. */
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import { isPassword } from '../password.js';

const PROBES = ['/healthz', '/healthz/failover', '/readyz'];
const OWN_NAMES = ['localhost', hostname().toLowerCase()];

export interface Refusal {
  readonly status: number;
  readonly counter: 'refused:method' | 'refused:host' | 'refused:token';
  readonly text: string;
  readonly headers?: Readonly<Record<string, string>>;
}

/** Reads the token from a bearer header or from a browser's password, so that no page or address ever holds it. */
function offeredToken(authorization = ''): string {
  const [, scheme = '', value = ''] = /^(bearer|basic) +(\S+)$/i.exec(authorization) ?? [];
  if (scheme.toLowerCase() !== 'basic') return value;
  return Buffer.from(value, 'base64')
    .toString()
    .replace(/^[^:]*:/, '');
}

/**
 * This prevents DNS rebinding, in which another site points its name at this address so that its page can read
 * ours.
 */
function isOwnHost(host = ''): boolean {
  const [, literal, name = ''] = /^(?:\[([^\]]+)\]|([^:]+))(?::\d+)?$/.exec(host.toLowerCase()) ?? [];
  return isIP(literal ?? name) !== 0 || OWN_NAMES.includes(name);
}

/**
 * `exposed` says that the address in use is not loopback. Without a token, such a port serves only the health
 * probes.
 */
export function refusalOf(
  { method, url = '', headers }: IncomingMessage,
  token: string | undefined,
  exposed: boolean,
): Refusal | undefined {
  if (method !== 'GET') {
    return { status: 405, counter: 'refused:method', text: 'Only GET is served.', headers: { Allow: 'GET' } };
  }
  if (url !== '/' && headers['sec-fetch-site']?.endsWith('-site') === true) {
    return { status: 403, counter: 'refused:host', text: "Another site's page may not ask." };
  }
  if (token !== undefined && isPassword(offeredToken(headers.authorization), token)) return undefined;
  if (!isOwnHost(headers.host)) {
    const text = "Ask by IP address, as localhost or by the machine's host name, or send the token.";
    return { status: 421, counter: 'refused:host', text };
  }
  if (PROBES.includes(url) || (token === undefined && !exposed)) return undefined;
  return {
    status: 401,
    counter: 'refused:token',
    text: "Give the config's 'http token' as the password, with any user name, or as a bearer token.",
    headers: { 'WWW-Authenticate': 'Basic realm="event-sgsn"' },
  };
}
