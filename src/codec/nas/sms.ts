/** All that we say in the SMS protocol (TS 24.011 §7.2, §8.1). */
const SMS = 0x9;
const CP_DATA = 0x01;
const CP_ERROR = 0x10;
const CP_NETWORK_FAILURE = 17;

/** We relay no SMS. The CP-ERROR for a CP-DATA lets the phone turn to the circuit domain at once (§5.3). */
export function smsRefusal([first = 0, type]: Buffer): Buffer | undefined {
  return (first & 0x0f) === SMS && type === CP_DATA
    ? Buffer.of(first ^ 0x80, CP_ERROR, CP_NETWORK_FAILURE)
    : undefined;
}
