import { createRequire } from 'node:module';
import { Duplex } from 'node:stream';
import { setFlagsFromString } from 'node:v8';
import type * as undici from 'undici';
import { SeqmineError } from '../../runtime/errors.js';

const PROXY_VARIABLES = ['http_proxy', 'HTTP_PROXY', 'https_proxy', 'HTTPS_PROXY'];
const TIERING_FLAGS = ['wasm-dynamic-tiering', 'wasm-tier-up', 'wasm-lazy-compilation'];

/** undici's index also loads fetch, caches and mocks, at 9 MiB, and sets the host program's global dispatcher. */
const load = (path: string) => createRequire(import.meta.url)(`undici/lib/${path}.js`);

/**
 * undici parses HTTP in WebAssembly, and V8 takes over 30 MiB for a moment to optimise that parser, to no gain on
 * large bodies. So the first connection, which compiles it, is a made-up one during which V8 is told not to.
 */
async function compileParser(): Promise<void> {
  Object.assign(load('dispatcher/dispatcher').prototype, load('api/index'));
  const socket = new Duplex({
    read() {},
    write(_request, _encoding, done) {
      done();
      this.push('HTTP/1.1 204 No Content\r\nconnection: close\r\n\r\n');
    },
  });
  const connect = (_options: unknown, connected: (error: null, socket: Duplex) => void): void =>
    queueMicrotask(() => {
      for (const flag of TIERING_FLAGS) setFlagsFromString(`--no-${flag}`);
      connected(null, Object.assign(socket, { ref() {}, unref() {} }));
      for (const flag of TIERING_FLAGS) setFlagsFromString(`--${flag}`);
    });
  const client: undici.Client = new (load('dispatcher/client'))('http://localhost', { connect });
  await client.request({ method: 'GET', path: '/' });
  await client.destroy();
}

let compiled: Promise<void> | undefined;
let current: { proxies: string; dispatcher: undici.Dispatcher } | undefined;

function proxyFor(scheme: 'http' | 'https'): string {
  const proxy = process.env[`${scheme}_proxy`] ?? process.env[`${scheme.toUpperCase()}_PROXY`] ?? '';
  return proxy === '' || proxy.includes('://') ? proxy : `http://${proxy}`;
}

/** Connections that follow the proxy variables. Idle ones close by themselves and never keep the process alive. */
export async function dispatcher(): Promise<undici.Dispatcher> {
  compiled ??= compileParser();
  await compiled;
  const [httpProxy, httpsProxy] = [proxyFor('http'), proxyFor('https')];
  const proxies = `${httpProxy} ${httpsProxy}`;
  if (current?.proxies === proxies) return current.dispatcher;
  const Agent: typeof undici.EnvHttpProxyAgent = load('dispatcher/env-http-proxy-agent');
  try {
    // Stalls are watched for by each attempt. Many proxies tunnel only to port 443, so plain HTTP is not tunnelled.
    const agent = new Agent({ httpProxy, httpsProxy, proxyTunnel: false, headersTimeout: 0, bodyTimeout: 0 });
    current = { proxies, dispatcher: agent };
    return agent;
  } catch {
    throw new SeqmineError('usage', `a proxy variable holds no URL; check ${PROXY_VARIABLES.join(', ')}`);
  }
}
