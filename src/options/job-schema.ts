import * as z from 'zod/mini';
import { OPTION_NAMES, OPTIONS } from './table.js';

/** The JSON Schema of a job file, for editors. `make generate` writes it to config/job.schema.json. */
export function jobFileSchema(): object {
  const options = OPTION_NAMES.filter((name) => name !== 'config').map((name) => {
    const { kind, help, commands } = OPTIONS[name];
    const { $schema: _, ...written } = z.toJSONSchema(kind.schema(), { io: 'input', target: 'draft-7' });
    return [name, { description: `${help}. For: ${commands.join(', ')}.`, ...written }];
  });
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'seqmine job file',
    type: 'object',
    properties: { $schema: { type: 'string' }, ...Object.fromEntries(options) },
    additionalProperties: false,
  };
}
