import { expect } from 'chai';
import { startSigtran } from '../../iu/sigtran-rig.js';
import { startCapture } from '../support/capture.js';
import { withLab } from '../support/lab.js';
import { until } from '../support/until.js';

describe('qos-class over SCTP', () => {
  let dissection;
  withLab(async (lab) => {
    const capture = await startCapture(lab);
    // No STP listens, so the kernel aborts the association after its INIT.
    const sgsn = startSigtran(lab.platform, ['cs7 instance 0', ' asp stp 2905 0 m3ua', '  qos-class 104']);
    await until('the attempt fails', () => sgsn.m3ua['link:failed'] > 0);
    dissection = await capture.stop();
  });

  it('is the type of service from the first packet on', () => {
    const values = dissection.fields('sctp.dstport == 2905', 'ip.dsfield').flat().map(Number);
    // The two lowest bits are ECN's.
    expect([...new Set(values.map((tos) => tos & ~3))]).to.deep.equal([104]);
  });
});
