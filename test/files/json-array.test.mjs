import { expect, test } from 'vitest';
import { read } from '../support/files.mjs';

const ITEMS = [
  { time: 1, address: '/a', types: 'ib', args: [1, { blob: '01' }] },
  { packet: { address: '/\u00e9', args: ['x', 'address', 'y'] } },
];
const PRETTY = JSON.stringify(ITEMS, null, 2);

test.each([
  ['on one line', JSON.stringify(ITEMS)],
  ['indented', PRETTY],
  ['after a comment', `# Act one\n// saved today\n\n ${PRETTY}\n`],
  ['from PowerShell', Buffer.from(`\ufeff${PRETTY.replaceAll('\n', '\r\n')}`, 'utf16le')],
])('reads an array %s', (_name, contents) => {
  const lines = ['1 /a ,ib 1 <1 bytes: 01>', '/\u00e9 ,sss "x" "address" "y"'];
  for (const size of [1, Infinity]) expect(read(contents, size)).toMatchObject({ lines, faults: [], notices: [] });
});

test('an item is named by its number, and a bad one is passed over', () => {
  expect(read('[{"time":2,"address":"/a","args":[-0]},null,{"path":"/b"},{"time":1,"address":"/c"}]')).toMatchObject({
    lines: ['2 /a ,f -0', '1 /c ,'],
    faults: [
      expect.stringMatching(/^item 2: it is not an object/),
      expect.stringMatching(/^item 3: it has no address/),
    ],
    notices: [expect.stringMatching(/^item 4: .*late/)],
  });
});

test.each([
  ['is cut off', PRETTY.slice(0, -1), /the JSON array cannot be read/],
  ['lacks a comma', '[\n{"address":"/a"}\n{"address":"/b"}\n]', /line 3: /],
  ['is not UTF-8', Buffer.from(PRETTY, 'latin1'), /Windows-1252/],
  ['is too large', `[\n${`{"address":"/${'a'.repeat(1 << 20)}"},\n`.repeat(17)}{}]`, /16 MiB at most.*jq -c "\.\[\]"/],
])('an array that %s gives one fault and no cue', (_name, contents, why) => {
  expect(read(contents)).toMatchObject({ cues: [], faults: [expect.stringMatching(why)] });
});

test.each([
  [{ name: 'a { show', messages: ITEMS }, 'jq -c ".messages[]"'],
  [{ 'my cues': ITEMS }, 'jq -c ".[] | arrays[] | objects"'],
])('an array inside an object gets the command that takes it out', (document, command) => {
  expect(() => read(JSON.stringify(document, null, 2))).toThrow(command);
  expect(read(JSON.stringify(document)).faults).toEqual([expect.stringContaining(command)]);
});

test('an indented message is only to be put on one line', () => {
  expect(() => read(JSON.stringify({ address: '/a', args: [{ blob: '01' }] }, null, 2))).toThrow('`jq -c .`');
});
