export interface Options {
  /** The command of the SGSN that ours is compared with. */
  readonly rival: readonly string[];
  /** How often a comparison is run. */
  readonly runs: number;
}

/** Prints a Markdown table, a row as soon as it is known. */
export function table(title: string, ...columns: string[]): (...cells: string[]) => void {
  const row = (...cells: string[]): void => console.log(`| ${cells.join(' | ')} |`);
  console.log(`\n${title}\n`);
  row(...columns);
  row(...columns.map(() => '---'));
  return row;
}

/** Three significant digits. */
export function figure(value: number, unit = ''): string {
  return `${Number(value.toPrecision(3)).toLocaleString('en-US')}${unit && ` ${unit}`}`;
}

export function ratio(value: number): string {
  return `${value.toFixed(1)}×`;
}

/** Takes the measurements in turn, `runs` times over, and gives each one's figures by run. */
export async function inTurn<Figures>(
  runs: number,
  ...measurements: (() => Promise<Figures>)[]
): Promise<Figures[][]> {
  const results = measurements.map((): Figures[] => []);
  for (let run = 0; run < runs; run++)
    for (const [at, measure] of measurements.entries()) results[at]?.push(await measure());
  return results;
}

/** The median of the runs' ratios, and their range. */
export function ratios(these: readonly number[], those: readonly number[]): string {
  const each = these.map((value, run) => value / (those[run] ?? NaN));
  const digits = (value: number): string => value.toFixed(value < 2 ? 2 : 1);
  return `${digits(median(each))}× (${digits(Math.min(...each))}–${digits(Math.max(...each))})`;
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] ?? NaN;
}
