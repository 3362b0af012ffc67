import { encode } from 'oscine';
import { expect, test } from 'vitest';
import { toHex } from '../support/bytes.mjs';
import { oscine } from '../support/cli.mjs';
import { read } from '../support/files.mjs';

test.each([
  ['0 "/video/layer:Main 2/opacity" f 0.5', '0 /video/layer:Main 2/opacity ,f 0.5'],
  ['"/a b" ,is 1 "x" # why', '/a b ,is 1 "x"'],
  ['"/a b" 1 two;', '/a b ,fs 1 "two"'],
  ['"/a b";', '/a b ,'],
  ['"/a b" ,', '/a b ,'],
  ['1\t\u201c/a b\u201d\t2', '1 /a b ,f 2'],
  ['1 "/a \\"b\\" #2,i" i 1', '1 /a "b" #2,i ,i 1'],
  ['1 "/a b" s "name,address,port"', '1 /a b ,s "name,address,port"'],
  ['12:00:00.000 1.2.3.4:5 "/a b" ,i 1', '0 /a b ,i 1'],
  ['"/a",1', '/a ,f 1'],
  ['0 /a b/c ,f 1', '0 /a b/c ,f 1'],
  ['0 /load sounds/kick.wav 1', '0 /load ,sf "sounds/kick.wav" 1'],
  ['0 /cue/load shows/scene', '0 /cue/load ,s "shows/scene"'],
  ['0 /n_set 1000 f 440', '0 /n_set ,fsf 1000 "f" 440'],
  ['0 /open http://host/page', '0 /open ,s "http://host/page"'],
  ['0 /meter 3/4 /other', '0 /meter ,ss "3/4" "/other"'],
  ['0 /a "2/opacity" 1', '0 /a ,sf "2/opacity" 1'],
])('%j is read with no warning', (text, line) => {
  expect(read(text)).toMatchObject({ lines: [line], faults: [], notices: [] });
});

test.each([
  ['0 /layer:Main 2/opacity f 0.5', '0 /layer:Main ,ssf "2/opacity" "f" 0.5', '/layer:Main 2/opacity'],
  ['0 /My big layer/play i 1', '0 /My ,sssf "big" "layer/play" "i" 1', '/My big layer/play'],
  ['0 /layer 2/clear', '0 /layer ,s "2/clear"', '/layer 2/clear'],
])('%j keeps its meaning, with a warning', (text, line, meant) => {
  const notices = [expect.stringContaining(`if it is "${meant}", put it in quotes`)];
  expect(read(text)).toMatchObject({ lines: [line], faults: [], notices });
});

test.each(['0 "/a b f 1', '0 "a b" f 1', '0 "/a b"c 1', '0 "/a b" ,x 1'])('refuses %j', (text) => {
  expect(read(text)).toMatchObject({ cues: [], faults: [expect.stringMatching(/^line 1: /)] });
});

test('a terminal gets an address with a space in quotes, and a pipe does not', async () => {
  const { shownLines } = await import('../../build/src/cli/terminal-lines.js');
  const { isTTY } = process.stdout;
  process.stdout.isTTY = true;
  const lines = ['/a b', '/a', '/t/1,2/a b'].flatMap((address) => shownLines({ address, types: 'i', args: [1] }));
  process.stdout.isTTY = isTTY;
  expect(lines).toEqual(['"/a b" ,i 1', '/a ,i 1', '/t/1,2/a b ,i 1']);
  expect(read(lines.join('\n')).lines).toEqual(['/a b ,i 1', '/a ,i 1', '/t/1,2/a b ,i 1']);
  expect(oscine(['decode'], '"/a b" i 1\n').stdout).toBe('/a b ,i 1\n');
  expect(oscine(['decode', toHex(encode({ address: '/a b' }))]).stdout).toMatch(/^\/a b ,\n/);
});

test("a mixer's scene file is named as one", () => {
  expect(read('#2.7# "Sunday" "" %000000000 1\r\n/ch/01/mix ON -10.0\r\n')).toMatchObject({
    lines: ['/ch/01/mix ,sf "ON" -10'],
    notices: [expect.stringMatching(/^line 1: .*scene file, whose lines are not OSC messages/)],
  });
  expect(read('#2.7 is the version\n/a').notices).toEqual([]);
});
