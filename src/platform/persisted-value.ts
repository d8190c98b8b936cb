/** Keeps one JSON value across restarts. */
export interface Memory {
  load(): unknown;
  save(value: unknown): void;
}
