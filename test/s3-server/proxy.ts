import { once } from 'node:events';
import http from 'node:http';
import { buffer } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

/** A loopback server for the length of a test. Resolves to its origin. */
export async function serve(handler) {
  const server = http.createServer(handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => {
    server.close();
    server.closeAllConnections();
  });
  return `http://127.0.0.1:${server.address().port}`;
}

/**
 * Passes requests on to `upstream`, unless `decide` returns a fault:
 * - `{ status, code, headers }` answers with an S3 error,
 * - `{ drop: 'cut' | 'stall' }` closes the connection or falls silent, and the server never sees the request,
 * - `{ cut: share }` and `{ stall: share }` do so after that share of the answer's body; 0 loses the whole answer.
 */
export async function faultProxy(upstream, decide = () => undefined) {
  const requests = [];
  const pass = async (request, response) => {
    const { method, url, headers } = request;
    const seen = { method, url, headers, sent: 0, status: undefined };
    requests.push(seen);
    const body = await buffer(request);
    const fault = (await decide(seen)) ?? {};
    if (fault.drop) return fault.drop === 'cut' && response.destroy();
    if (fault.status) {
      response.writeHead(fault.status, { 'content-type': 'application/xml', ...fault.headers });
      return response.end(
        `<Error><Code>${fault.code ?? 'SlowDown'}</Code><Message>${fault.message ?? 'made up'}</Message></Error>`,
      );
    }
    const path = url.replace(/^http:\/\/[^/]*/, '');
    const [answer] = await once(http.request(upstream, { method, path, headers, agent: false }).end(body), 'response');
    const bytes = await buffer(answer);
    seen.status = answer.statusCode;
    const share = fault.cut ?? fault.stall;
    seen.sent = Math.floor(bytes.length * (share ?? 1));
    if (share === undefined) return response.writeHead(answer.statusCode, answer.headers).end(bytes);
    const breakOff = () => fault.cut !== undefined && response.destroy();
    if (seen.sent === 0) breakOff();
    else response.writeHead(answer.statusCode, answer.headers).write(bytes.subarray(0, seen.sent), breakOff);
  };
  const endpoint = await serve((request, response) => pass(request, response).catch(() => response.destroy()));
  return { endpoint, requests };
}
