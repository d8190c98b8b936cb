import { createRequire } from 'node:module';

export const VERSION = (createRequire(import.meta.url)('event-sgsn/package.json') as { version: string })
  .version;
