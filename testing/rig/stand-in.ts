// A program that stands in for other people's servers, at the addresses that are its arguments after the first.
// It prints a line for each visit, such as `tcp 10.9.0.10 80`. Its name server knows one name, the first
// argument, and gives the first address for it.

import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer, isIPv6 } from 'node:net';

const [name, ...addresses] = process.argv.slice(2);
const HEADER = 12;

function answer(query: Buffer): Buffer {
  const nameEnd = query.indexOf(0, HEADER);
  const labels = name.split('.').map((label) => String.fromCharCode(label.length) + label);
  const known = query.toString('latin1', HEADER, nameEnd).toLowerCase() === labels.join('');
  const wantsIpv4 = query.readUInt16BE(nameEnd + 1) === 1;
  const records = known && wantsIpv4 ? 1 : 0;
  // A recursive server's reply, with "no such name" for a stranger, and then the counts of its four sections.
  const header = Buffer.of(query[0], query[1], 0x81, known ? 0x80 : 0x83, 0, 1, 0, records, 0, 0, 0, 0);
  // The question's name, type A, class IN, not to be cached, and four bytes.
  const record = Buffer.of(0xc0, HEADER, 0, 1, 0, 1, 0, 0, 0, 0, 0, 4, ...addresses[0].split('.').map(Number));
  return Buffer.concat([header, query.subarray(HEADER, nameEnd + 5), ...(records ? [record] : [])]);
}

function serveTcp(address: string, port: number): Promise<unknown> {
  const server = createServer((socket) => {
    console.log(`tcp ${address} ${port}`);
    socket.on('error', () => {}).resume().end(`HTTP/1.0 200 OK\r\n\r\nThis is ${address}.\n`);
  });
  return once(server.listen(port, address), 'listening');
}

function serveUdp(address: string, port: number, reply: (message: Buffer) => Buffer): Promise<unknown> {
  const socket = createSocket(isIPv6(address) ? 'udp6' : 'udp4');
  socket.on('message', (message, caller) => socket.send(reply(message), caller.port, caller.address));
  return once(socket.bind(port, address), 'listening');
}

for (const address of addresses) {
  await serveTcp(address, 80);
  await serveTcp(address, 25);
  await serveUdp(address, 53, answer);
  await serveUdp(address, 7, (message) => {
    console.log(`udp ${address} 7`);
    return message;
  });
}
console.log('ready');
