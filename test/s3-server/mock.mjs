// An S3 and web server in memory, with the documented habits of other stores, and a hook that spoils any answer.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import { crc32, gunzipSync } from 'node:zlib';

const PROLOG = '<?xml version="1.0" encoding="UTF-8"?>\n';
const md5 = (bytes, encoding) => createHash('md5').update(bytes).digest(encoding);
const escaped = (text) => text.replace(/[&<>]/g, (mark) => `&#${mark.charCodeAt(0)};`);
const elements = (fields) =>
  Object.entries(fields)
    .map(([name, value]) => (value === undefined ? '' : `<${name}>${value}</${name}>`))
    .join('');
const xml = (root, fields, rest = '') => ({ body: `${PROLOG}<${root}>${elements(fields)}${rest}</${root}>` });

export const errorAnswer = (status, Code, fields) => ({
  status,
  headers: { 'content-type': 'application/xml' },
  body: `${xml('Error', { Code, Message: 'made up', ...fields }).body}\n`,
});

function crcOf(bytes) {
  const sum = Buffer.alloc(4);
  sum.writeUInt32BE(crc32(bytes));
  return sum.toString('base64');
}

function operationOf(method, key, query) {
  if (query.has('session')) return 'session';
  if (query.has('uploads')) return 'create';
  if (query.has('uploadId')) return { PUT: 'part', POST: 'complete', DELETE: 'abort' }[method];
  return method === 'GET' && key === '' ? 'list' : method.toLowerCase();
}

export class MockBucket {
  objects = new Map();
  uploads = new Map();
  requests = [];
  pageSize = 1000;
  /** As Cloudflare R2 does. */
  needsEqualParts = false;
  requesterPays = false;
  /** Writes whatever `If-Match` and `If-None-Match` say, as older stores do. */
  ignoresConditions = false;
  /** How far the server's clock is ahead, in milliseconds. */
  clockOffset = 0;
  /** Sends objects in chunks, with no length and no ranges. */
  isChunked = false;
  /**
   * Gives the answer to a request: `serve()` does what was asked and returns the right one. An answer is
   * `{ status, headers, body }`, and with `cut` or `stall` it breaks off after that share of its body.
   */
  answer = (_request, serve) => serve();

  constructor(name) {
    this.name = name;
    this.isDirectory = name.endsWith('--x-s3');
  }

  url = (key) => `s3://${this.name}/${key}`;
  text = (key) => this.objects.get(key)?.body.toString();

  /** `traits` may hold `isArchived`, and `isTranscoded` for Google's objects with `Content-Encoding: gzip`. */
  put(key, content, traits) {
    const body = Buffer.isBuffer(content) ? content : Buffer.from(content);
    this.objects.set(key, { body, etag: `"${crcOf(body).replace(/\W/g, '')}${body.length}"`, ...traits });
  }

  serve(request) {
    const { headers, operation } = request;
    if (this.requesterPays && !/SignedHeaders=[^,]*x-amz-request-payer/.test(headers.authorization)) {
      return errorAnswer(403, 'AccessDenied');
    }
    const signedAt = Date.parse(headers['x-amz-date']?.replace(/^(....)(..)(..T..)(..)/, '$1-$2-$3:$4:'));
    if (Math.abs(Date.now() + this.clockOffset - signedAt) > 900_000) return errorAnswer(403, 'RequestTimeTooSkewed');
    if (this.isDirectory && 'content-md5' in headers) return errorAnswer(501, 'NotImplemented');
    if (['part', 'complete', 'abort'].includes(operation) && !this.uploads.has(request.query.get('uploadId'))) {
      return errorAnswer(404, 'NoSuchUpload');
    }
    return this[`on_${operation === 'head' ? 'get' : operation}`]?.(request) ?? errorAnswer(405, 'MethodNotAllowed');
  }

  on_session() {
    const Expiration = new Date(Date.now() + 300_000).toISOString();
    const Credentials = elements({ SessionToken: 'token', SecretAccessKey: 'secret', AccessKeyId: 'id', Expiration });
    return xml('CreateSessionResult', { Credentials });
  }

  on_list({ query }) {
    const prefix = query.get('prefix') ?? '';
    if (this.isDirectory && /[^/]$/.test(prefix)) return errorAnswer(400, 'InvalidRequest');
    const keys = [...this.objects.keys()].filter((key) => key.startsWith(prefix)).sort();
    if (this.isDirectory) keys.reverse();
    const start = Number(query.get('continuation-token'));
    const end = start + Math.min(this.pageSize, Number(query.get('max-keys') ?? 1000));
    const contents = keys.slice(start, end).map((key) => {
      const { body, etag } = this.objects.get(key);
      return elements({ Contents: elements({ Key: escaped(key), ETag: etag, Size: body.length }) });
    });
    const IsTruncated = end < keys.length;
    const fields = { Name: this.name, IsTruncated, NextContinuationToken: IsTruncated ? end : undefined };
    return xml('ListBucketResult', fields, contents.join(''));
  }

  on_get({ operation, key, headers: asked }) {
    if (!this.objects.has(key)) return errorAnswer(404, 'NoSuchKey');
    const { body, etag, metadata, isArchived, isTranscoded } = this.objects.get(key);
    if (isArchived && operation === 'get') return errorAnswer(403, 'InvalidObjectState');
    if ((asked['if-match'] ?? etag) !== etag) return errorAnswer(412, 'PreconditionFailed');
    const headers = { ...(etag && { etag }), ...metadata };
    if (isTranscoded) {
      if (/accept-encoding/.test(asked.authorization)) return errorAnswer(403, 'SignatureDoesNotMatch');
      const stored = { 'x-goog-stored-content-encoding': 'gzip', 'x-goog-stored-content-length': body.length };
      if (asked['accept-encoding'] !== 'gzip') return { headers: stored, body: gunzipSync(body), isChunked: true };
      return { headers: { ...headers, ...stored, 'content-encoding': 'gzip' }, body, isChunked: true };
    }
    if (this.isChunked || !asked.range) return { headers, body, isChunked: this.isChunked };
    const [first, last] = asked.range.match(/\d+/g).map(Number);
    if (first >= body.length) return errorAnswer(416, 'InvalidRange');
    const piece = body.subarray(first, last + 1);
    headers['content-range'] = `bytes ${first}-${first + piece.length - 1}/${body.length}`;
    return { status: 206, headers, body: piece };
  }

  on_put({ key, body, headers }) {
    const { etag } = this.objects.get(key) ?? {};
    const [wanted, absent] = this.ignoresConditions ? [] : [headers['if-match'], headers['if-none-match']];
    if (wanted && !etag) return errorAnswer(404, 'NoSuchKey');
    if ((wanted && wanted !== etag) || (absent && etag)) return errorAnswer(412, 'PreconditionFailed');
    this.put(key, body, { metadata: { 'last-modified': new Date(Date.now() + this.clockOffset).toUTCString() } });
    return { headers: { etag: this.objects.get(key).etag } };
  }

  on_delete({ key }) {
    this.objects.delete(key);
    return { status: 204 };
  }

  on_create({ headers }) {
    const UploadId = `upload-${this.requests.length}-${this.uploads.size}`;
    const metadata = Object.fromEntries(Object.entries(headers).filter(([name]) => name.startsWith('x-amz-meta-')));
    this.uploads.set(UploadId, { parts: [], metadata, usesCrc: headers['x-amz-checksum-algorithm'] === 'CRC32' });
    return xml('InitiateMultipartUploadResult', { UploadId });
  }

  on_part({ query, headers, body }) {
    const { parts, usesCrc } = this.uploads.get(query.get('uploadId'));
    const [digest, crc] = [md5(body, 'base64'), usesCrc ? crcOf(body) : undefined];
    if ((headers['content-md5'] ?? digest) !== digest || headers['x-amz-checksum-crc32'] !== crc) {
      return errorAnswer(400, 'BadDigest');
    }
    const etag = Buffer.from(digest, 'base64').toString('hex');
    parts[query.get('partNumber')] = { body, etag, crc };
    return { headers: { etag: `"${etag}"` } };
  }

  on_complete({ key, query, body }) {
    const { parts, metadata } = this.uploads.get(query.get('uploadId'));
    const chosen = [...String(body).matchAll(/<Part>.*?<\/Part>/g)].map(([text]) => {
      const part = parts[/<PartNumber>(\d+)/.exec(text)[1]];
      return part && text.includes(part.etag) && text.includes(part.crc ?? '') ? part.body : undefined;
    });
    if (chosen.includes(undefined)) return errorAnswer(400, 'InvalidPart');
    const isOdd = ({ length }, at) =>
      at < chosen.length - 1 ? length !== chosen[0].length : length > chosen[0].length;
    if (this.needsEqualParts && chosen.some(isOdd)) return errorAnswer(400, 'InvalidPart');
    this.uploads.delete(query.get('uploadId'));
    this.put(key, Buffer.concat(chosen), { metadata });
    return xml('CompleteMultipartUploadResult', { Key: escaped(key), ETag: this.objects.get(key).etag });
  }

  on_abort({ query }) {
    this.uploads.delete(query.get('uploadId'));
    return { status: 204 };
  }
}

function send(response, { status = 200, headers, body = '', isChunked, cut, stall }, date) {
  const bytes = Buffer.isBuffer(body) ? body : Buffer.from(body);
  const share = cut ?? stall;
  const sent = Math.floor(bytes.length * (share ?? 1));
  const breakOff = () => cut !== undefined && response.destroy();
  if (share !== undefined && (sent === 0 || response.req.method === 'HEAD')) return breakOff();
  response.writeHead(status, { date, ...(!isChunked && { 'content-length': bytes.length }), ...headers });
  if (share === undefined) response.end(bytes);
  else response.write(bytes.subarray(0, sent), breakOff);
}

/** Starts on loopback. `bucket(name)` makes a bucket, which is also a web folder at `endpoint/name/`. */
export async function startMock() {
  const buckets = new Map();
  const handle = async (incoming, response) => {
    const body = await incoming.toArray().then(Buffer.concat, () => undefined);
    const [, name, path, search] = /^(?:http:\/\/[^/]*)?\/([^/?]*)\/?([^?]*)(.*)/.exec(incoming.url);
    const bucket = buckets.get(name);
    if (!body || !bucket) return send(response, errorAnswer(404, 'NoSuchBucket'), new Date().toUTCString());
    const [key, query] = [decodeURIComponent(path), new URLSearchParams(search)];
    const request = { operation: operationOf(incoming.method, key, query), key, query, headers: incoming.headers };
    bucket.requests.push(request);
    const answer = await bucket.answer(request, (sent = body) => bucket.serve({ ...request, body: sent }), body);
    send(response, answer, new Date(Date.now() + bucket.clockOffset).toUTCString());
  };
  const server = http.createServer({ keepAliveTimeout: 60_000 }, handle).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return {
    endpoint: `http://127.0.0.1:${server.address().port}`,
    buckets,
    bucket: (name) => buckets.set(name, new MockBucket(name)).get(name),
    stop: () => server.close().closeAllConnections(),
  };
}
