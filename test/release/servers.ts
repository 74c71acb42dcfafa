import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer as createHttpServer, type IncomingMessage } from 'node:http';
import { type AddressInfo, createServer, type Server, type Socket } from 'node:net';
import type { TestContext } from 'vitest';

async function listen({ onTestFinished }: TestContext, server: Server): Promise<string> {
  const sockets: Socket[] = [];
  server.on('connection', (socket) => sockets.push(socket.on('error', () => {})));
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `127.0.0.1:${(server.address() as AddressInfo).port}`;
}

const etagOf = (text: string): string => `"${createHash('md5').update(text).digest('hex')}"`;

/** Enough of S3 for small objects, which `objects` holds under `/bucket/key`. An ETag depends on the content alone. */
export async function serveS3(
  context: TestContext,
  objects: Record<string, string>,
  onRequest?: (request: IncomingMessage) => void,
): Promise<string> {
  const onlyPart: Record<string, string> = {};
  const server = createHttpServer(async (request, response) => {
    onRequest?.(request);
    const { pathname: path, searchParams: query } = new URL(String(request.url), 'http://127.0.0.1');
    const sent = Buffer.concat(await request.toArray()).toString();
    const answer = (name: string, field: string): void => {
      response.end(
        `<${name}><Bucket>${path.split('/')[1]}</Bucket><Key>${path.split('/').slice(2).join('/')}</Key>${field}</${name}>`,
      );
    };
    if (query.has('uploads')) return answer('InitiateMultipartUploadResult', '<UploadId>upload</UploadId>');
    if (request.method === 'POST') {
      objects[path] = onlyPart[path];
      return answer('CompleteMultipartUploadResult', `<ETag>${etagOf(objects[path])}</ETag>`);
    }
    if (request.method === 'PUT') {
      (query.has('uploadId') ? onlyPart : objects)[path] = sent;
      return void response.setHeader('ETag', etagOf(sent)).end();
    }
    if (request.method === 'DELETE') {
      delete (query.has('uploadId') ? onlyPart : objects)[path];
      return void response.writeHead(204).end();
    }
    if (!(path in objects)) return void response.writeHead(404).end('<Error><Code>NoSuchKey</Code></Error>');
    const whole = Buffer.from(objects[path]);
    response.setHeader('ETag', etagOf(objects[path]));
    response.setHeader('Last-Modified', 'Mon, 15 Jan 2024 10:00:00 GMT').setHeader('Accept-Ranges', 'bytes');
    const [range, first = 0, last] = /^bytes=(\d+)-(\d*)$/.exec(request.headers.range ?? '') ?? [];
    const part = whole.subarray(Number(first), last ? Number(last) + 1 : undefined);
    if (range) response.setHeader('Content-Range', `bytes ${first}-${Number(first) + part.length - 1}/${whole.length}`);
    response.writeHead(range ? 206 : 200, { 'Content-Length': part.length }).end(part);
  });
  return `http://${await listen(context, server)}`;
}

/** An HTTP server that never answers. */
export async function serveSilence(context: TestContext): Promise<{ url: string; requests: IncomingMessage[] }> {
  const requests: IncomingMessage[] = [];
  const server = createHttpServer((request) => requests.push(request));
  return { url: `http://${await listen(context, server)}`, requests };
}

/** A Redis that refuses each command, which ends a run sooner than a closed port does. */
export async function serveRefusingRedis(context: TestContext): Promise<{ url: string; received: string[] }> {
  const received: string[] = [];
  const server = createServer((socket) => {
    socket.setEncoding('utf8').on('data', (text: string) => {
      received.push(text);
      socket.write('-WRONGPASS invalid username-password pair\r\n'.repeat(text.match(/^\*\d+\r$/gm)?.length ?? 0));
    });
  });
  return { url: `redis://:release-password@${await listen(context, server)}`, received };
}
