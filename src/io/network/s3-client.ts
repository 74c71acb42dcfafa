import type { Readable } from 'node:stream';
import { S3Client, type S3ClientConfig } from '@aws-sdk/client-s3';
import { loadConfig, NODE_REGION_CONFIG_FILE_OPTIONS, NODE_REGION_CONFIG_OPTIONS } from '@smithy/core/config';
import type { StorageOptions } from '../sources/source.js';
import { askForStoredBytes, mendDirectoryPaths, payAsRequester, requireWholeAnswers } from './s3-middleware.js';

const QUIET = 'AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED';
const IDLE_SOCKET_MILLISECONDS = 5000;

interface SignedRequest {
  protocol: string;
  hostname: string;
  port?: number;
  method: string;
  path: string;
  query: Record<string, string | null>;
  headers: Record<string, string>;
  body?: Readable | string | Uint8Array;
}

const escapeQuery = (text: string): string =>
  encodeURIComponent(text).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);

/** The SDK's own handler ignores the proxy variables. */
const proxiedHandler = {
  async handle(request: SignedRequest, { abortSignal }: { abortSignal?: AbortSignal } = {}) {
    const { protocol, hostname, port, method, headers, body } = request;
    const query = Object.entries(request.query).map(
      ([key, value]) => `${escapeQuery(key)}=${escapeQuery(value ?? '')}`,
    );
    const agent = await (await import('./undici.js')).dispatcher();
    const origin = `${protocol}//${hostname}${port ? `:${port}` : ''}`;
    const path = query.length > 0 ? `${request.path}?${query.join('&')}` : request.path;
    const answer = await agent.request({ origin, path, method, headers, body, signal: abortSignal });
    answer.body.on('error', () => {});
    return { response: { statusCode: answer.statusCode, headers: answer.headers, body: answer.body } };
  },
};

/** The SDK warns that its later releases drop this Node. Ours is pinned, and cron would mail the warning every night. */
function quietClient(config: S3ClientConfig): S3Client {
  const before = process.env[QUIET];
  process.env[QUIET] = 'true';
  try {
    return new S3Client(config);
  } finally {
    if (before === undefined) delete process.env[QUIET];
    else process.env[QUIET] = before;
  }
}

/**
 * Reads the usual variables and profiles, and returns a maker of clients, for a given region or the configured one.
 * With `noSignRequest`, reads are anonymous, and writes are signed if there are credentials: so a job can go from a
 * public bucket to a private one.
 */
export async function clientMaker(
  options: StorageOptions,
  purpose: 'read' | 'write',
): Promise<(region?: string, systemClockOffset?: number) => S3Client> {
  const { env } = process;
  // The SDK would ask the instance metadata service for a region, which is slow off EC2. A bucket tells its own.
  const regionOptions = {
    ...NODE_REGION_CONFIG_OPTIONS,
    environmentVariableSelector: () => env.AWS_REGION || env.AWS_DEFAULT_REGION || undefined,
    default: 'us-east-1',
  };
  const ownRegion = await loadConfig(regionOptions, NODE_REGION_CONFIG_FILE_OPTIONS)();
  const configured = quietClient({ region: ownRegion }).config;
  const endpoint = options.endpoint ?? (await configured.serviceConfiguredEndpoint?.());
  const anonymous =
    options.noSignRequest && (purpose === 'read' || !(await configured.credentials().catch(() => false)));
  const hasProxy = env.http_proxy || env.HTTP_PROXY || env.https_proxy || env.HTTPS_PROXY;
  const agent = { timeout: IDLE_SOCKET_MILLISECONDS };
  const config: S3ClientConfig = {
    endpoint,
    forcePathStyle: endpoint !== undefined,
    // Retrying is ours, since a download must resume and an upload's body must be opened again.
    maxAttempts: 1,
    // Other servers than Amazon's reject or mangle the checksums that the SDK would add.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    expectContinueHeader: false,
    logger: { debug() {}, info() {}, warn() {}, error() {} },
    requestHandler: hasProxy ? proxiedHandler : { httpAgent: agent, httpsAgent: agent },
    ...(anonymous && {
      credentials: { accessKeyId: '', secretAccessKey: '' },
      signer: { sign: async (request) => request },
    }),
  };
  return (region = ownRegion, systemClockOffset = 0) => {
    const client = quietClient({ ...config, region, systemClockOffset });
    requireWholeAnswers(client);
    askForStoredBytes(client);
    if (endpoint !== undefined) mendDirectoryPaths(client);
    if (options.requesterPays && !anonymous) payAsRequester(client);
    return client;
  };
}
