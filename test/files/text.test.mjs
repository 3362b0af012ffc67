import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { decode, encode, format, frame, Timetag } from 'oscine';
import { expect, test } from 'vitest';
import { formatRow, sheetHeader } from '../../build/src/files/sheet-cells.js';
import { holds, message } from '../support/arbitraries.mjs';
import { toHex } from '../support/bytes.mjs';
import { read } from '../support/files.mjs';

const sample = (name) => readFileSync(new URL(`samples/${name}`, import.meta.url));
const SHOW = [
  '0 /house/lights ,f 1',
  '1.5 /ch/01/mix/fader ,f 0.75',
  '2.5 /cue/name ,s "Act \\"one\\""',
  '/ch/01/mix/on ,i 1',
  '60 /go ,',
];

test.each([1, Infinity])('the stored samples keep their meaning, in chunks of %d', (size) => {
  expect(read(sample('show.cues'), size).lines).toEqual(SHOW);
  expect(read(sample('show.csv'), size).lines).toEqual([...SHOW, '61 /text ,sb "=1+1\\n" <2 bytes: 00 ff>']);
});

test.each([
  ['/ch/01/mix/fader,0.75', '/ch/01/mix/fader ,f 0.75'],
  ['/ch/01/mix/fader;0,75', '/ch/01/mix/fader ,f 0.75'],
  ['1,5;/a;i;2', '1.5 /a ,i 2'],
  ['2,/a,1,two', '2 /a ,fs 1 "two"'],
  ['2\t/a\t1', '2 /a ,f 1'],
  ['/go;', '/go ,'],
  ['eecf1ce8.00000000 add i 1', 'add ,i 1'],
  ['eecf1ce8.00000000 /a s "name,address,\x1b[0m"', '/a ,s "name,address,\\u001b[0m"'],
  ['0:01 /a "name,address,port"', '1 /a ,s "name,address,port"'],
  ['// exported today\n/go', '/go ,'],
  ['value 2,value,address\n2,1,/a', '/a ,ff 1 2'],
  ['/a 1 two;', '/a ,fs 1 "two"'],
  ['/a i 1;', '/a ,i 1'],
  ['/ch/{1,2}/on i 1', '/ch/{1,2}/on ,i 1'],
  ['/ch/{1,2}/on', '/ch/{1,2}/on ,'],
  ['1,5 /a f 0,25', '1.5 /a ,f 0.25'],
  ['1:02:03.5 /a T', '3723.5 /a ,T true'],
  ['/a "1" \u201cb c\u201d true [1 2] # why', '/a ,ssT[ff] "1" "b c" true [1 2]'],
  ['/a r #ff8000 # orange', '/a ,r #ff8000ff'],
  ['/with spaces s "a "b""', '/with spaces ,s "a \\"b\\""'],
  ['#11 ,i 1', '#11 ,i 1'],
  ['{"time":2,"address":"/a","args":[1]}', '2 /a ,f 1'],
  ['{"time":"0:02","packet":{"address":"/Caf\u00e9"}}', '2 /Caf\u00e9 ,'],
  ['23:59:59.500 [::1]:5 /a ,i 1\n\x1b[2m00:00:00.000\x1b[0m 1.2.3.4:5 due 00:00:01.000 /b ,', '0 /a ,i 1\n1.5 /b ,'],
  ['ADDRESS;Time;x;y\n;;;\n/a;1,5;0,25;1.234,5', '1.5 /a ,ff 0.25 1234.5'],
  ['\ufeffTime (ms)\tAddress\tValue\r\n250\t/a\tTRUE\r\n', '0.25 /a ,T true'],
  ['sep=,\ntime, address, types, value\n1, /a, is, "1,000.00", "two\nlines"', '1 /a ,is 1000 "two\\nlines"'],
  [Buffer.from('\ufefftime\taddress\tvalue\r\n1\t/a\t\u00e9\r\n', 'utf16le'), '1 /a ,s "\u00e9"'],
  [Buffer.from('# Caf\u00e9\n/a', 'latin1'), '/a ,'],
])('reads %j', (text, lines) => {
  const found = read(text);
  expect([found.lines.join('\n'), found.faults]).toEqual([lines, []]);
});

test.each([
  ['/a 0,75', /line 1: "0,75" is ambiguous/],
  ['/a first', /line 1: .*if that is text, quote it/],
  ['/a 1; /b 2;', /one message a line/],
  ['/a "open', /not closed/],
  ['1:75 /a', /not a time/],
  ['/a b @/etc/hostname', /not hex/],
  ['/a ,b <40 bytes: 00 ...>', /all 40 bytes/],
  ['{"time":"soon","address":"/a"}', /"soon" is not a time/],
  ['{"address":"/a","value":1}', /"value" is not a field/],
  [Buffer.from('{"address":"/a","args":["Caf\u00e9"]}', 'latin1'), /line 1: .*Windows-1252/],
  [Buffer.from('address,value\n/a,Caf\u00e9', 'latin1'), /line 2: .*Windows-1252/],
  ['time;address;value\n0;/a;1.234', /line 2: "1.234" is ambiguous/],
  ['time,address,value\n01/02/2030,/a,1', /line 2: .*not a time/],
  ['address,x,y\n/a,,1', /line 2: a value is empty/],
  ['address,value\n/a,50%', /ambiguous/],
  ['address,value\n/a,#DIV/0!', /spreadsheet's error/],
  ['time,address\n#VALUE!,/a', /not a time/],
  ['address,value\n/a,"open\n/b,1', /quote is not closed/],
])('refuses %j', (text, why) => {
  expect(read(text)).toMatchObject({ cues: [], faults: [expect.stringMatching(why)] });
});

test('an ISO date, or a Unix time, is that date', () => {
  const { cues } = read(
    ['"2030-01-01T00:00:00.25Z"', '1893456000.25', '1893456000250']
      .map((time) => `{"time":${time},"address":"/a"}\n`)
      .join(''),
  );
  expect(cues.map(({ time }) => Timetag.toDate(time).toISOString())).toEqual(Array(3).fill('2030-01-01T00:00:00.250Z'));
});

test('among dates, a tag from boot has no time to wait for', () => {
  const { cues } = read('0000002a.00000000 /a \neecf1ce8.00000000 /b \n0000002b.00000000 /c \n');
  expect(cues.map(({ time }) => time?.seconds)).toEqual([undefined, 0xeecf1ce8, undefined]);
});

test('a cue out of order is pointed out', () => {
  expect(read('5 /a\n2 /b').notices).toEqual([expect.stringMatching(/^line 2: .*late/)]);
});

test('reads back what format prints of any message with short blobs', () => {
  holds(
    fc.property(message, ({ types, args }) => {
      const line = format({ address: '/a b', types, args });
      fc.pre(!line.includes(' ...>') && !types.includes('t'));
      expect(read(line)).toMatchObject({ faults: [], lines: [line] });
    }),
    500,
  );
});

test('a row gives back its message, and none of its cells is a formula', () => {
  const texts = fc.array(fc.string({ unit: fc.constantFrom(...'=+-@\'";,\\u0a \t\r\n') }));
  const hostile = texts.map((args) => ({ address: '=a', types: 's'.repeat(args.length), args }));
  holds(
    fc.property(fc.oneof(message, hostile), (given) => {
      const sent = decode(encode(given));
      const row = formatRow(sent, 1);
      const found = read(`${sheetHeader(1)}\n${row}\n`);
      expect([found.faults, found.lines]).toEqual([[], [`1 ${format(sent)}`]]);
      if (given.address === '=a') expect(row).not.toMatch(/;"*[=+\-@]|\p{Cc}|^1,"?=|,[=+\-@](?=[^"]*$)/u);
    }),
    500,
  );
});

const [A, B] = [encode({ address: '/a', args: [-2] }), encode({ address: '/b' })];

test.each([
  ['a packet on each line', `${toHex(A)}\n\n${toHex(B)}\n`],
  [
    'colons, and other traffic',
    [A, Buffer.from('other'), B].map((bytes) => toHex(bytes).replace(/..\B/g, '$&:')).join('\r\n'),
  ],
  ['sizes', toHex(frame(A, 'length')) + toHex(frame(B, 'length'))],
  ['SLIP', `${toHex(frame(A, 'slip'))}\n${toHex(frame(B, 'slip'))}`],
  ['sizes apart from their packets', `0000000c\n${toHex(A)}\n00000008\n${toHex(B)}`],
  ['SLIP bytes', Buffer.concat([frame(A, 'slip'), frame(B, 'slip')])],
  ['sized bytes', Buffer.concat([frame(A, 'length'), frame(B, 'length')])],
])('reads every packet of %s', (_name, contents) => {
  expect(read(contents).lines).toEqual(['/a ,f -2', '/b ,']);
});

test('one packet with a word on each line is one packet', () => {
  expect(read(toHex(encode({ address: '/a', args: ['/b', '/c'] })).replace(/.{8}/g, '$&\n')).lines).toEqual([
    '/a ,ss "/b" "/c"',
  ]);
});

test.each([
  ['{\n  "address": "/a"\n}', /one object on each line/],
  ['PK\x03\x04', /save the sheet as CSV/],
])('%j is refused as a whole', (text, why) => {
  expect(() => read(text)).toThrow(why);
});

test('a recording whose first size looks like UTF-16 is a recording', () => {
  const packet = encode({ address: '/a', args: [new Uint8Array(0x10000)] });
  const record = frame(encode({ timetag: new Date(0), packets: [decode(packet)] }), 'length');
  expect(read(record).cues.map(({ bytes }) => toHex(bytes))).toEqual([toHex(packet)]);
});
