/** GTPv1: the control plane of TS 29.060 and the user plane of TS 29.281. */
export * from './causes.js';
export type * from './context-transfer-messages.js';
export * from './gpdu.js';
export {
  peekGtpHeader,
  SUPPORTED_EXTENSION_TYPES,
  unsupportedExtension,
  type ExtensionHeader,
  type GtpHeader,
  type PeekedGtpHeader,
} from './header.js';
export * from './messages.js';
export type { GtpMmContext } from './mm-context.js';
export * from './packet.js';
export type { GtpPdpContext } from './pdp-context.js';
export type { GtpQos } from './qos.js';
export { type Refusal, refusalOf } from './refusals.js';
