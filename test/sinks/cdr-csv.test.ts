import { expect } from 'chai';
import { CDR_CSV_HEADER, formatCdrs } from '../../sinks/cdr-csv.js';

const HEADER =
  'timestamp,imsi,imei,msisdn,cell_id,lac,hlr,event,pdp_duration,ggsn_addr,sgsn_addr,apni,eua_addr,vol_in,vol_out,charging_id\n';
const attach = {
  v: 1,
  id: 'a-1',
  seq: 1,
  time: '2026-01-02T03:04:05.006Z',
  event: 'attach',
  imsi: '001010000000001',
  imei: '35',
  msisdn: '+4912',
  hlr: '49',
  cellId: 7,
  lac: 8,
};
const ATTACH_ROW = '20260102030405006,001010000000001,35,+4912,7,8,49,attach\n';
const pdp = {
  duration: 9,
  ggsnAddr: '127.0.0.2',
  sgsnAddr: '127.0.0.1',
  apn: 'a',
  type: 'ipv4',
  ipv4: '192.0.2.2',
  ipv6: '',
  volIn: 2 ** 40,
  volOut: 2,
  chargingId: 2 ** 32 - 1,
};
const row = (fields) => formatCdrs([{ ...attach, event: 'pdp-act', pdp: { ...pdp, ...fields } }]);

describe('the CDR format', () => {
  it('has 8 fields for an MM event and 16 for a PDP event', () => {
    expect(CDR_CSV_HEADER).to.equal(HEADER);
    expect(formatCdrs([attach])).to.equal(ATTACH_ROW);
    expect(row({})).to.equal(
      '20260102030405006,001010000000001,35,+4912,7,8,49,pdp-act,9,127.0.0.2,127.0.0.1,a,192.0.2.2,1099511627776,2,4294967295\n',
    );
  });

  it('gives each row its own time, within a second and across one', () => {
    const times = ['05.006', '05.999', '06.000', '05.070'].map((end) => `2026-01-02T03:04:${end}Z`);
    expect(formatCdrs(times.map((time) => ({ ...attach, time }))).match(/^\d+/gm)).to.deep.equal([
      '20260102030405006',
      '20260102030405999',
      '20260102030406000',
      '20260102030405070',
    ]);
  });

  it('gives a dual-stack context its IPv4 address', () => {
    expect(row({ type: 'ipv4v6', ipv6: '2001:db8::1' })).to.contain(',a,192.0.2.2,');
    expect(row({ type: 'ipv6', ipv4: '', ipv6: '2001:db8::1' })).to.contain(',a,2001:db8::1,');
    expect(row({ type: 'ppp', ipv4: '' })).to.contain(',a,ETSI,');
  });

  it('keeps any APN as one text field on one line', () => {
    const fields = {
      'a,b': '"a,b"',
      'a"b': '"a""b"',
      'a;=b': '"a;=b"',
      'a\r\nb': 'a\\x0d\\x0ab',
      '=1': "'=1",
      '+1': "'+1",
      '-1': "'-1",
      '@a': "'@a",
    };
    for (const [apn, field] of Object.entries(fields))
      expect(row({ apn })).to.contain(`,127.0.0.1,${field},192.0.2.2,`);
  });
});
