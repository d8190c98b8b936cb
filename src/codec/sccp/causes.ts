/** Q.713 §3.11 */
export const ReleaseCause = {
  endUserOriginated: 0x00,
  userOriginated: 0x03,
  remoteProcedureError: 0x04,
  inconsistentConnectionData: 0x05,
  networkCongestion: 0x0b,
  receiveInactivity: 0x0d,
} as const;

/** Q.713 §3.12 */
export const ReturnCause = {
  noTranslation: 0x00,
  unequippedUser: 0x04,
  errorInMessageTransport: 0x08,
  cannotReassemble: 0x0a,
} as const;

/** Q.713 §3.14 */
export const ErrorCause = {
  unassignedDestination: 0x00,
  inconsistentSource: 0x01,
  pointCodeMismatch: 0x02,
  serviceClassMismatch: 0x03,
} as const;

/** Q.713 §3.15 */
export const RefusalCause = {
  userOriginated: 0x03,
  noResourceForNow: 0x07,
  unequippedUser: 0x13,
} as const;
