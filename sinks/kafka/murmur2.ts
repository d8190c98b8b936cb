/** The hash by which Kafka's Java client chooses a partition. kafkajs computes it with BigInt, which is slow. */
const SEED = 0x9747b28c;
const MULTIPLIER = 0x5bd1e995;

const mixed = (value: number, shift: number): number => {
  const product = Math.imul(value, MULTIPLIER);
  return product ^ (product >>> shift);
};

/** The 32-bit MurmurHash2, as a signed number. */
export function murmur2(data: Buffer): number {
  const rest = data.length % 4;
  const whole = data.length - rest;
  let hash = SEED ^ data.length;
  for (let at = 0; at < whole; at += 4)
    hash = Math.imul(hash, MULTIPLIER) ^ Math.imul(mixed(data.readInt32LE(at), 24), MULTIPLIER);
  if (rest > 0) hash = Math.imul(hash ^ data.readUIntLE(whole, rest), MULTIPLIER);
  return mixed(hash ^ (hash >>> 13), 15);
}
