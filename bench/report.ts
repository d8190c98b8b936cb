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

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] ?? NaN;
}
