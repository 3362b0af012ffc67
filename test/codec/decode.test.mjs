import { runInNewContext } from 'node:vm';
import { decode, encode } from 'oscine';
import { expect, test } from 'vitest';
import { refusal, wire } from '../support/bytes.mjs';

const fader = { address: '/ch/01/mix/fader', types: 'f', args: [0.75] };

test('takes any view or buffer, from any realm', () => {
  const bytes = encode(fader);
  const shared = new SharedArrayBuffer(bytes.length);
  new Uint8Array(shared).set(bytes);
  const foreign = runInNewContext('Uint8Array.from(bytes)', { bytes });
  const inputs = [bytes.buffer, new DataView(bytes.buffer), new Int32Array(bytes.buffer), Buffer.from(bytes), shared];
  for (const input of [...inputs, foreign, foreign.buffer]) expect(decode(input)).toEqual(fader);
});

test.each([undefined, null, 'text', 7, [47, 97], {}])('refuses %j as input', (input) => {
  expect(refusal(() => decode(input)).code).toBe('BAD_ARGUMENT');
});

test('treats a detached buffer as an empty packet', () => {
  const bytes = encode(fader);
  structuredClone(bytes.buffer, { transfer: [bytes.buffer] });
  expect(refusal(() => decode(bytes)).code).toBe('TRUNCATED');
  expect(refusal(() => decode(bytes.buffer)).code).toBe('TRUNCATED');
});

test('gives blobs as plain views of the input, even of a Buffer with an offset', () => {
  const input = Buffer.concat([Buffer.from('xyz'), wire('/a~~,b~~', 2, 'hi~~')]).subarray(3);
  const [blob] = decode(input).args;
  expect(blob.constructor).toBe(Uint8Array);
  input[12] = 0x48;
  expect(Buffer.from(blob).toString()).toBe('Hi');
});

test('never changes a result in a later call', () => {
  const first = decode(encode({ address: '/a', args: [1, 'x', Uint8Array.of(1)] }));
  const copy = structuredClone(first);
  decode(encode({ address: '/a', args: [2, 'y', new Uint8Array(1 << 20).fill(9)] }));
  expect(first).toEqual(copy);
});

test('says where a blob overruns, and by how much', () => {
  const error = refusal(() => decode(wire('/meters~,b~~', 112, new Uint8Array(40))));
  expect(error).toMatchObject({
    code: 'BAD_SIZE',
    offset: 12,
    message: 'blob at byte 12 claims 112 bytes, but 40 remain',
  });
});

test('does not take a known message with no tags for one that has data', () => {
  expect(decode(wire('/go~')).args).toEqual([]);
  expect(refusal(() => decode(wire('/go~', 7))).code).toBe('BAD_TYPES');
});

test('reads whole repeats of nested groups, and ignores a part of one', () => {
  expect(decode(wire('/a~~,[i[s]]~', 1, 'a~~~', 2, 'b~~~', 3))).toEqual({
    address: '/a',
    types: '[i[s]i[s]]',
    args: [[1, ['a'], 2, ['b']]],
  });
  expect(decode(wire('/a~~,[i[s]]~', 1, 'a~~~')).types).toBe('[i[s]]');
});

test('refuses repeats that would expand a short packet without bound', () => {
  const bytes = wire(`/a~~,[i${'T'.repeat(3995)}]~`, new Uint8Array(40_000));
  expect(refusal(() => decode(bytes)).code).toBe('TOO_LARGE');
});

test('reads the element after one whose length is not a multiple of 4', () => {
  const bundle = wire('#bundle~', 0, 1, 13, '/a~~,b~~', 1, 'x', 12, '/b~~,i~~', 5);
  expect(decode(bundle).packets[1].args).toEqual([5]);
});
