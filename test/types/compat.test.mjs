// Each program is compiled against the original's declarations, and then against ours.
import { expect, test } from 'vitest';
import { typeErrorsIn } from '../support/type-errors.mjs';

const PROGRAMS = {
  'node-osc': `
    import { Bundle, Client, decode, encode, Message, Server } from 'LIBRARY';
    const server: Server = new Server(3333, '0.0.0.0', () => {});
    server.on('message', (message, from) => console.log(message[0].length, from.port));
    const client: Client = new Client(server.host, server.port);
    const message: Message = new Message('/a', 1, { type: 'f', value: 2 });
    message.append([1, 'x']);
    const level: number = message.args[1].value;
    const bundle = new Bundle(['/one', 1], message, new Bundle(10, ['/two']));
    bundle.append(['/three', level]);
    bundle.timetag += bundle.elements.length;
    const callback: Function = () => {};
    client.send('/a', 1, (error: Error | null) => client.close(callback));
    server.send(bundle, 9000, 'localhost')?.then(() => server.close(() => client._sock.unref()));
    const bytes: Buffer = encode({ oscType: 'message', address: '/a', args: [] });
    const first: string = decode(bytes).elements[0].args[0].value;
    class Logged extends Client {
      override send(...args: any[]) { return super.send(first, ...args); }
    }
    new Logged('localhost', 1).on('error', (error) => error.message);`,
  'osc-min': `
    import * as osc from 'LIBRARY';
    import type * as Original from 'osc-min';
    const asOriginal: typeof Original = osc;
    const asOurs: typeof osc = asOriginal;
    type Same<One, Other> = [One, Other] extends [Other, One] ? true : never;
    ${[
      ...['Packet', 'Bundle', 'Message', 'Arg'].flatMap((name) => [`Osc${name}Input`, `Osc${name}Output`]),
      ...['OscArgOrArrayInput', 'OscArgOutputOrArray', 'BufferInput', 'TimeTag'],
    ]
      .map((name) => `const same${name}: Same<osc.${name}, Original.${name}> = true;`)
      .join('\n')}
    const packet = asOurs.fromBuffer(osc.toBuffer({ timetag: new Date(), elements: ['/a', { address: '/b', args: 1 }] }));
    if (packet.oscType === 'message') for (const arg of packet.args) if (arg.type === 'blob') arg.value.getUint8(0);`,
};

test.each(Object.keys(PROGRAMS))('a program for %s compiles against ours', (name) => {
  for (const library of [name, `oscine/${name}`])
    expect(typeErrorsIn(`/// <reference types="node" />${PROGRAMS[name].replace('LIBRARY', library)}`)).toEqual([]);
});

test('a program for osc, which has no declarations, compiles with the default import and with named ones', () => {
  const source = `/// <reference types="node" />
    import osc, { type OscMessage, readPacket, UDPPort } from 'oscine/osc';
    const port: osc.UDPPort = new UDPPort({ localPort: 9000, metadata: true, name: 'desk' });
    port.on('message', (message: OscMessage, _time, from) => console.log(message.args[0].value, from.address));
    port.send({ timeTag: osc.timeTag(1), packets: [{ address: '/a', args: 1 }] }, 'localhost', 9001);
    port.socket.setBroadcast(true);
    const page = new osc.WebSocketPort({ url: 'ws://localhost' });
    new osc.Relay(port, page, { raw: true }).open();
    const text: string = readPacket(osc.writePacket({ address: '/a', args: new osc.Long(1, 2) })).address;
    new osc.TCPSocketPort({ address: text }).on('ready', () => osc.Long.fromNumber(1).toString());`;
  expect(typeErrorsIn(source)).toEqual([]);
});
