import { expect } from 'chai';
import { nextTariffTime } from '../../../src/core/charging/tariff-schedule.js';

function upcoming(times, from, count) {
  let ms = Date.parse(from);
  return Array.from({ length: count }, () =>
    new Date((ms = nextTariffTime(times, ms))).toISOString().slice(5, 16),
  );
}

describe('the schedule of tariff times', () => {
  const berlin = [{ hour: 2, minute: 30, zone: 'Europe/Berlin' }];

  it('cuts at the jump where daylight saving skips the time', () => {
    expect(upcoming(berlin, '2026-03-28T00:00Z', 3)).to.deep.equal([
      '03-28T01:30',
      '03-29T01:00',
      '03-30T00:30',
    ]);
    const santiago = [{ hour: 0, minute: 0, zone: 'America/Santiago' }];
    expect(upcoming(santiago, '2026-09-05T00:00Z', 3)).to.deep.equal([
      '09-05T04:00',
      '09-06T04:00',
      '09-07T03:00',
    ]);
  });

  it('cuts twice where it repeats the time', () => {
    expect(upcoming(berlin, '2026-10-24T12:00Z', 3)).to.deep.equal([
      '10-25T00:30',
      '10-25T01:30',
      '10-26T01:30',
    ]);
  });

  it('merges zones, and gives an instant that two of them share once', () => {
    const times = [
      { hour: 0, minute: 0 },
      { hour: 5, minute: 45, zone: 'Asia/Kathmandu' },
      { hour: 0, minute: 0, zone: 'Pacific/Kiritimati' },
    ];
    expect(upcoming(times, '2026-01-01T00:00Z', 3)).to.deep.equal([
      '01-01T10:00',
      '01-02T00:00',
      '01-02T10:00',
    ]);
  });
});
