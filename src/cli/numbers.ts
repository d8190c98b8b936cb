/** The values of flags that are numbers. */
import { InvalidArgumentError } from 'commander';

export function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Expected a whole number from ${least} to ${most}.`);
  };
}

export function parseSpeed(text: string): number {
  const speed = Number(text.replace(/x$/, ''));
  if (speed > 0) return speed;
  throw new InvalidArgumentError('Expected a number above 0, such as 1, 60 or 0.5.');
}
