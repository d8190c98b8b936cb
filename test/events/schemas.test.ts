import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { expect } from 'chai';
import { z } from 'zod';
import { cdrSchema } from '../../src/events/cdr.js';
import { envelopeSchema, factSchema } from '../../src/events/event.js';
import { replay } from '../../src/index.js';
import { projectPath } from '../support/files.js';

/** The schemas describe input, so that they allow the fields of later releases. */
const jsonSchema = (schema) => z.toJSONSchema(schema, { io: 'input' });

const SCHEMAS = {
  event: {
    title: 'event-sgsn event, version 1',
    ...jsonSchema(envelopeSchema),
    oneOf: jsonSchema(factSchema).oneOf,
  },
  cdr: { title: 'event-sgsn CDR, version 1', ...jsonSchema(cdrSchema) },
};
/** A line for each event type. */
const format = (schema) =>
  `${JSON.stringify(schema).replaceAll(/("oneOf":\[|\]\},)(?=\{"type":"object")/g, '$1\n')}\n`;
const pathOf = (name) => projectPath(`docs/schemas/${name}.schema.json`);

describe('the JSON Schemas', () => {
  for (const [name, schema] of Object.entries(SCHEMAS)) {
    it(`have ${name} as the code defines it`, () => {
      if (process.env.UPDATE_DOCS) writeFileSync(pathOf(name), format(schema));
      expect(JSON.parse(readFileSync(pathOf(name), 'utf8')), 'stale; run with UPDATE_DOCS=1').to.deep.equal(
        schema,
      );
    });
  }

  it('accept every recorded event and its CDR, and refuse a wrong one', async () => {
    const [isEvent, isCdr] = Object.values(SCHEMAS).map((schema) =>
      new Ajv2020({ validateFormats: false }).compile(schema),
    );
    for (const file of readdirSync(projectPath('fixtures/logs')).filter((name) => name.endsWith('.ndjson'))) {
      const events = readFileSync(projectPath(`fixtures/logs/${file}`), 'utf8')
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line));
      const { cdrs } = await replay(events);
      expect([
        ...events.filter((event) => !isEvent(event)),
        ...cdrs.filter((cdr) => !isCdr(cdr)),
      ]).to.deep.equal([]);
      expect([isEvent({ ...events[1], mmId: 'x' }), isCdr({ ...cdrs[0], event: 'x' })]).to.deep.equal([
        false,
        false,
      ]);
    }
  });
});
