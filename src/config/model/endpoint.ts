export interface Endpoint {
  address: string;
  port: number;
}

/** The address must be in canonical form. */
export function isLoopback(address: string): boolean {
  return address.startsWith('127.') || address === '::1';
}
