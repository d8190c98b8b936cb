/** The URL of `cdr postgres`: libpq's form, without its defaults for the host, the user and the database. */

const DEFAULT_PORT = 5432;
/** Each may take 10 s to fail, and a sink has a minute for a batch. */
const MAX_SERVERS = 3;
const SSL_MODES = ['disable', 'require', 'verify-ca', 'verify-full'] as const;
const PARAMETERS = [
  'host',
  'port',
  'user',
  'password',
  'sslmode',
  'sslrootcert',
  'sslcert',
  'sslkey',
] as const;

type Parameters = Partial<Record<(typeof PARAMETERS)[number], string>>;

interface Tls {
  sslmode: (typeof SSL_MODES)[number];
  sslrootcert?: string;
  sslcert?: string;
  sslkey?: string;
}

export interface PostgresTarget extends Tls {
  /** A host is a name, an address, or the folder of a Unix socket. */
  servers: { host: string; port: number }[];
  database: string;
  user: string;
  password?: string;
}

/** Its message quotes nothing of the URL, since any part of a mistyped one may belong to the password. */
export class BadPostgresUrl extends Error {}

/** An `@` or a `/` too many does not match, so that no piece of a password is taken for a host or a database. */
const URL_FORM =
  /^postgres(?:ql)?:\/\/(?:(?<user>[^:@/]*)(?::(?<password>[^@/]*))?@)?(?<hosts>[^@/?]*)\/(?<database>[^@/?]+)(?:\?(?<query>.*))?$/;

function decoded(text: string): string {
  let plain: string;
  try {
    plain = decodeURIComponent(text);
  } catch {
    throw new BadPostgresUrl("the URL's percent-encoding is not UTF-8; write a '%' as %25");
  }
  if (/\p{Cc}/u.test(plain)) throw new BadPostgresUrl('the URL holds a control character');
  return plain;
}

function parametersOf(pairs: readonly (readonly [string, string | undefined])[]): Parameters {
  const parameters: Parameters = {};
  for (const [key, value = ''] of pairs) {
    const name = PARAMETERS.find((known) => known === key);
    if (name === undefined) throw new BadPostgresUrl(`the URL's parameters can be ${PARAMETERS.join(', ')}`);
    if (value === '') continue;
    if (name in parameters) throw new BadPostgresUrl(`the URL gives '${name}' twice`);
    parameters[name] = decoded(value);
  }
  return parameters;
}

function serversOf({ host: list, port: commonPort }: Parameters): PostgresTarget['servers'] {
  if (list === undefined) throw new BadPostgresUrl('the URL needs a host');
  const servers = list.split(',').map((server) => {
    const [, ipv6, other, port = commonPort ?? DEFAULT_PORT] =
      /^(?:\[([\da-f:.]+)\]|([\w.-]+|\/[^:]*))(?::(\d+))?$/i.exec(server) ?? [];
    const host = ipv6 ?? other;
    if (host === undefined || !/^[1-9]\d{0,4}$/.test(String(port)) || Number(port) > 65535)
      throw new BadPostgresUrl(
        "a server is given as HOST, HOST:PORT or [IPV6]:PORT, or as a socket's folder",
      );
    return { host, port: Number(port) };
  });
  if (servers.length > MAX_SERVERS) throw new BadPostgresUrl(`the URL can name up to ${MAX_SERVERS} servers`);
  return servers;
}

function tlsOf({ sslmode: given, sslrootcert, sslcert, sslkey }: Parameters): Tls {
  const hasFile = (sslrootcert ?? sslcert ?? sslkey) !== undefined;
  const sslmode = SSL_MODES.find((mode) => mode === (given ?? (hasFile ? 'verify-full' : 'disable')));
  if (sslmode === undefined) throw new BadPostgresUrl(`sslmode can be ${SSL_MODES.join(', ')}`);
  if (sslmode === 'disable' && hasFile) throw new BadPostgresUrl('sslmode=disable would use no certificate');
  if (sslmode === 'verify-ca' && sslrootcert === undefined)
    throw new BadPostgresUrl('sslmode=verify-ca needs sslrootcert');
  if ((sslcert === undefined) !== (sslkey === undefined))
    throw new BadPostgresUrl('sslcert and sslkey go together');
  // As in libpq, `require` checks the authority if it is given one.
  const checksAuthority = sslmode === 'require' && sslrootcert !== undefined;
  return { sslmode: checksAuthority ? 'verify-ca' : sslmode, sslrootcert, sslcert, sslkey };
}

/** Throws `BadPostgresUrl`. */
export function parsePostgresUrl(url: string): PostgresTarget {
  const parts = URL_FORM.exec(url)?.groups;
  if (parts?.database === undefined)
    throw new BadPostgresUrl(
      "the URL is postgres://USER:PASSWORD@HOST:PORT/DATABASE; within a part, write '@' as %40 and '/' as %2F",
    );
  const query = (parts.query?.split('&') ?? []).map((pair) => {
    const [key = '', ...value] = pair.split('=');
    return [key, value.join('=')] as const;
  });
  const parameters = parametersOf([
    ['user', parts.user],
    ['password', parts.password],
    ['host', parts.hosts],
    ...query,
  ]);
  const { user, password } = parameters;
  if (user === undefined) throw new BadPostgresUrl('the URL needs a user');
  return {
    servers: serversOf(parameters),
    database: decoded(parts.database),
    user,
    password,
    ...tlsOf(parameters),
  };
}
