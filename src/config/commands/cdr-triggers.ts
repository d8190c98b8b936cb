/** What cuts a session's record besides `cdr interval`, in the `sgsn` node. */
import { IANAZone } from 'luxon';
import { Commands, type ConfigCommand, ensureRoom, Refusal, removeWhere, reportAbsent } from '../command.js';
import type { CdrConfig, SgsnConfig } from '../model.js';

type TariffTime = CdrConfig['tariffTimes'][number];

/** One for each half hour. */
const MAX_TARIFF_TIMES = 48;

const make = new Commands<SgsnConfig>();
const cdr = (sgsn: SgsnConfig): CdrConfig => sgsn.cdr;
const twoDigits = (value: number): string => String(value).padStart(2, '0');

function parseTariffTime(time: string, zone: string | undefined): TariffTime {
  const [, hour, minute] = /^([01]?\d|2[0-3]):([0-5]\d)$/.exec(time) ?? [];
  if (hour === undefined) throw new Refusal('a tariff time is from 00:00 to 23:59');
  if (zone === undefined) return { hour: Number(hour), minute: Number(minute) };
  // Only some versions of Node take a bare offset for a zone.
  if (!/^[a-z]/i.test(zone) || !IANAZone.isValidZone(zone))
    throw new Refusal('the zone must be an IANA name, such as Europe/Berlin or UTC');
  return { hour: Number(hour), minute: Number(minute), zone };
}

function isSame(one: TariffTime, other: TariffTime): boolean {
  const zoneOf = ({ zone = 'UTC' }: TariffTime): string => zone.toLowerCase();
  return one.hour === other.hour && one.minute === other.minute && zoneOf(one) === zoneOf(other);
}

export const TRIGGER_COMMANDS = [
  make.setting(
    'cdr volume-limit <1-1000000000000000>',
    'Cut a CDR when a session has carried so many bytes since its last',
    cdr,
    'volumeLimit',
  ),
  make.unset('no cdr volume-limit', 'Cut no CDR by volume (the default)', cdr, 'volumeLimit'),
  make.command(
    'cdr tariff-time HH:MM [ZONE]',
    "Cut every session's CDR daily at this time; in UTC by default",
    {
      apply: ({ cdr: { tariffTimes } }, [time, zone]) => {
        const added = parseTariffTime(time, zone);
        if (tariffTimes.some((other) => isSame(other, added))) return;
        ensureRoom(tariffTimes.length, MAX_TARIFF_TIMES, 'tariff times');
        tariffTimes.push(added);
      },
      write: ({ cdr: { tariffTimes } }) =>
        tariffTimes.map(({ hour, minute, zone }) => [`${twoDigits(hour)}:${twoDigits(minute)}`, zone]),
    },
  ),
  make.command('no cdr tariff-time HH:MM [ZONE]', 'Remove a tariff time', {
    apply: ({ cdr: { tariffTimes } }, [time, zone], context) => {
      const removed = parseTariffTime(time, zone);
      reportAbsent(
        removeWhere(tariffTimes, (other) => isSame(other, removed)),
        'such tariff time',
        context,
      );
    },
  }),
  ...make.flag(
    'cdr on-change',
    ['Cut a CDR at a change of access, routing area or QoS', 'Cut no CDR at such a change (the default)'],
    cdr,
    'onChange',
  ),
].map((command): ConfigCommand<SgsnConfig> => ({ ...command, ours: true }));
