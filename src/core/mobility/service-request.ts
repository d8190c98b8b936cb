/** Service request, TS 24.008 §4.7.13. It belongs to Iu. */
import { GmmCause, type ServiceRequest } from '../../codec/nas/index.js';
import type { Core } from '../core.js';
import type { Uplink } from '../ports.js';
import { activeNsapis, keepOnly } from '../session/status.js';
import type { MmContext } from './mm-context.js';
import { catchUp } from './radio-reports.js';
import { confirmPtmsi } from './routing-area-update.js';

export function onServiceRequest(
  core: Core,
  { link, cell, ciphered }: Uplink,
  named: MmContext | undefined,
  { ptmsi, serviceType, pdpContextStatus }: ServiceRequest,
): void {
  const { connection } = link;
  const refuse = (cause: number): void => core.send(link, { type: 'service-reject', cause });
  if (connection === undefined || serviceType.startsWith('mbms'))
    return refuse(GmmCause.messageTypeNotImplemented);
  if (named?.rat !== 'iu') return refuse(GmmCause.implicitlyDetached);
  if (named.state === 'detaching' && named.gea !== undefined)
    return refuse(named.cause ?? GmmCause.implicitlyDetached);
  const mm = core.recordMm(core.departures.reclaim(confirmPtmsi(core, named, ptmsi)), {
    type: 'gmm.service-requested',
    cell,
    serviceType,
  });
  connection.bind(mm.id);
  const dropped = keepOnly(core, mm, pdpContextStatus);
  const nsapis = activeNsapis(core, mm);
  if (serviceType === 'data' && nsapis.length === 0) return refuse(GmmCause.noPdpContextActivated);
  // §4.7.13.3: a security mode procedure stands for the accept, unless the two sides' contexts differ.
  const differs = dropped || pdpContextStatus?.some((nsapi) => !nsapis.includes(nsapi)) === true;
  const accepts = ciphered || mm.gea === undefined || differs;
  if (accepts) core.send(link, { type: 'service-accept', pdpContextStatus: nsapis });
  // TS 23.060 §6.12.1: the bearers follow the accept, which waits for the disk.
  if (serviceType === 'data' && accepts) core.journal.afterAttempt(() => connection.setUpBearers());
  else if (serviceType === 'data') connection.setUpBearers();
  catchUp(core, mm);
}
