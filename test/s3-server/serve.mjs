// Serves S3 on a free loopback port, prints its address, and ends when standard input does.
import { buildApp } from 'fauxqs';

console.log(await buildApp({ logger: false }).listen({ host: '127.0.0.1', port: 0 }));
process.stdin.resume().on('end', () => process.exit());
