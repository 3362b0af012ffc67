import { decode, encode, Reader } from 'oscine';
import { expect, test } from 'vitest';

test('reads strings longer than any scratch area', () => {
  const args = ['é😀a'.repeat(40_000), 'x'.repeat(1024), 'x'.repeat(1025)];
  expect(decode(encode({ address: `/${'a'.repeat(5000)}`, args })).args).toEqual(args);
});

test('stays right while a flood fills and empties the intern tables', () => {
  const wrong = [];
  const held = { address: '/held', types: 'ss', args: ['first', 'second'] };
  const reader = new Reader().load(encode({ packets: [held, held] })).startBundle();
  expect(reader.startMessage().string()).toBe('first');
  for (let index = 0; index < 300_000; index++) {
    const { address, args } = decode(encode({ address: `/flood/${index % 170_000}`, args: [`s${index}`] }));
    if (address !== `/flood/${index % 170_000}` || args[0] !== `s${index}`) wrong.push(index);
  }
  expect(wrong).toEqual([]);
  expect([reader.address, reader.string(), reader.endMessage().message()]).toEqual(['/held', 'second', held]);
});
