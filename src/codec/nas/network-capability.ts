/** The ciphers, 1 to 7, that an MS network capability (TS 24.008 §10.5.5.12) offers. GEA0 is implied. */
export function supportedGea(networkCapability: Buffer): number[] {
  const [first = 0, second = 0] = networkCapability;
  return [1, 2, 3, 4, 5, 6, 7].filter((gea) => (gea === 1 ? first & 0x80 : second & (0x100 >> gea)) !== 0);
}

/** The revision level indicator of the same element: the phone is of Release 99 or later. */
export function isRelease99(networkCapability: Buffer): boolean {
  return ((networkCapability[0] ?? 0) & 1) === 1;
}
