/** RANAP, TS 25.413: what the PS domain needs, without relocation. */
export { RanapCause } from './causes.js';
export type {
  CommonId,
  DirectTransfer,
  InitialUeMessage,
  IuReleaseCommand,
  IuReleaseComplete,
  IuReleaseRequest,
  Protection,
  SecurityModeCommand,
  SecurityModeComplete,
  SecurityModeReject,
} from './connection.js';
export type {
  Diagnostics,
  ErrorIndication,
  Overload,
  Paging,
  Reset,
  ResetAcknowledge,
  ResetResource,
  ResetResourceAcknowledge,
} from './connectionless.js';
export type { Criticality } from './container.js';
export {
  cellOfLocation,
  type CnDomain,
  type GlobalId,
  type Location,
  locationOfCell,
  type Sai,
} from './elements.js';
export { type PduKind, type RanapHeader, RanapProcedure } from './layout.js';
export * from './pdu.js';
export type { Bitrates, RabSetup } from './rab-setup.js';
export type {
  RabAssignmentRequest,
  RabAssignmentResponse,
  RabEstablished,
  RabReleaseRequest,
  RabWithCause,
} from './rab.js';
export type { AddressFormat } from './transport.js';
