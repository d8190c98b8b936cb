export interface Endpoint {
  address: string;
  port: number;
}

/** Of an address in canonical form. */
export function isLoopback(address: string): boolean {
  return address.startsWith('127.') || address === '::1';
}
