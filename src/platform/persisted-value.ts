/** Keeps one JSON value across restarts. */
export interface PersistedValue {
  load(): unknown;
  save(value: unknown): void;
}
