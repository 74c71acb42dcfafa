import { type Category, COMMANDS, JOBS } from '../declaration.js';
import * as value from '../values.js';

/** How S3, HTTP and a cluster are reached. */
// biome-ignore format: a table
export const storage = {
  endpoint: { kind: value.url('http', 'https'), commands: COMMANDS, word: 'URL', help: "an S3 server other than Amazon's (default: AWS_ENDPOINT_URL)" },
  noSignRequest: { kind: value.onOff, commands: COMMANDS, otherwise: false, help: 'read public buckets without credentials' },
  requesterPays: { kind: value.onOff, commands: COMMANDS, otherwise: false, help: 'agree to pay for the requests to a Requester Pays bucket' },
  partSize: { kind: value.size, commands: JOBS, word: 'SIZE', help: 'upload to S3 in parts of this one size, as Cloudflare R2 needs beyond 62GiB (default: 8MiB, and more beyond that)' },
  retries: { kind: value.wholeNumber(0), commands: COMMANDS, word: 'N', help: 'how often in a row a failed S3 or HTTP request is tried again (default: 7)' },
  stallTimeout: { kind: value.duration, commands: COMMANDS, word: 'TIME', help: 'how long a connection may be silent before it counts as cut (default: 15s)' },
  cluster: { kind: value.url('redis', 'rediss'), commands: ['mine', 'compare', 'worker'], word: 'URL', help: 'the Redis through which a job is spread over workers' },
  workDir: { kind: value.text, commands: ['mine', 'compare'], word: 'DIR', isPath: true, media: ['file', 's3'], help: 'with --cluster: an s3:// prefix or a folder that all workers share' },
} satisfies Category;
