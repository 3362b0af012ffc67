// Messages from words on the command line, as `oscsend` takes them.
import { readFileSync } from 'node:fs';
import { nestValues } from '../codec/nest.js';
import { parseNumber } from '../files/numbers.js';
import { BARE_VALUES, doubtAboutCommas, EXPECTED, isTypes, parseValue, valuedTags } from '../files/words.js';
import { show } from '../text.js';
import type { MessageInput, ValueInput } from '../values.js';
import { say, usageError } from './shell.js';

/** Values may start with a dash, so the parser of flags has let every unknown one through. */
function refuseFlag(word: string, flags: readonly string[]): void {
  if (!/^--?[a-z]/i.test(word) || parseNumber(word) !== undefined) return;
  const letters = (flag: string): string[] => [...flag.replace(/^-+|=.*/g, '')];
  const distance = (flag: string): number =>
    letters(flag).filter((letter) => !letters(word).includes(letter)).length +
    Math.abs(letters(flag).length - letters(word).length);
  const [near] = flags
    .filter((flag) => distance(flag) <= 2)
    .sort((first, second) => distance(first) - distance(second));
  throw usageError(
    `unknown option ${show(word)}${near ? `; did you mean ${near}?` : '; to send it as text, give the type s'}`,
  );
}

function checkAddress(address: string, isAlone: boolean): void {
  if (/^[a-z]:[\\/]/i.test(address)) {
    throw usageError(
      `${show(address)} is a Windows path: Git Bash makes one of an address, unless you set MSYS_NO_PATHCONV=1`,
    );
  }
  const doubt = doubtAboutCommas(address);
  if (doubt) say(`oscine: ${doubt}`);
  const [path, second = '', ...rest] = address.trim().split(/\s+/);
  if (!isAlone || second === '') return;
  const remedy = `${show(address)} is one word, so all of it is the address; for values, leave out the quotes`;
  const isTyped = rest.length > 0 && isTypes(second) && valuedTags(second).length === rest.length;
  if (isTyped) throw usageError(`${remedy}: ${[path, second, ...rest].join(' ')}`);
  if (parseNumber(second) !== undefined) say(`oscine: ${remedy}`);
}

function takeTyped(types: string, words: string[], flags: readonly string[]): ValueInput[] {
  return nestValues<ValueInput>(types, (tag) => {
    if (tag in BARE_VALUES) return BARE_VALUES[tag];
    const word = words.shift();
    if (word === undefined) throw usageError(`types ${show(types)} need a value for "${tag}"`);
    const value = tag === 'b' && word.startsWith('@') ? readFileSync(word.slice(1)) : parseValue(tag, word);
    if (value !== undefined) return value;
    refuseFlag(word, flags);
    throw usageError(`${show(word)} is no value for "${tag}": give ${EXPECTED[tag]}`);
  });
}

function inferValue(word: string, address: string, flags: readonly string[]): ValueInput {
  refuseFlag(word, flags);
  const ambiguous = (first: string, second: string): Error =>
    usageError(
      `${show(word)} could be ${first} or ${second}; type tags come before the values, as in: ${address} ${word[0] === '/' ? 's' : 'i'} ${word}`,
    );
  if (/^[+-]?\d+$/.test(word)) throw ambiguous('an int', `a float (${word}.0)`);
  if (word.startsWith('/')) throw ambiguous('text', 'the next message of a bundle (--bundle)');
  if (/^-?\d+,\d+$/.test(word)) throw usageError(`${show(word)} is no number: write a decimal point`);
  return word === 'true' || word === 'false' ? word === 'true' : (parseNumber(word) ?? word);
}

function takeInferred(address: string, words: string[], isBundle: boolean, flags: readonly string[]): ValueInput[] {
  const next = isBundle ? words.findIndex((word) => word.startsWith('/')) : -1;
  const own = words.splice(0, next < 0 ? words.length : next);
  const strays = [...(own[0] ?? '')].filter((tag) => !isTypes(tag));
  if (own[0]?.startsWith(',') || (own.length > 2 && own[0].length === own.length - 1 && strays.length === 1)) {
    throw usageError(
      `${show(own[0])} looks like type tags, but has one that is unknown or a bracket that is not matched`,
    );
  }
  return own.map((word) => inferValue(word, address, flags));
}

/** An address after a message's last value starts the next message. `flags` are the command's, for naming a misspelt one. */
export function parseMessages(given: readonly string[], isBundle: boolean, flags: readonly string[]): MessageInput[] {
  const words = [...given];
  const messages: MessageInput[] = [];
  if (words.length === 0) throw usageError('the OSC address is missing');
  for (let address = words.shift(); address !== undefined; address = words.shift()) {
    refuseFlag(address, flags);
    checkAddress(address, words.length === 0);
    if (words.length > 0 && isTypes(words[0])) {
      const types = (words.shift() as string).replace(/^,/, '');
      messages.push({ address, types, args: takeTyped(types, words, flags) });
      if (words.length === 0 || words[0].startsWith('/')) continue;
      refuseFlag(words[0], flags);
      checkAddress(words[0], false);
      throw usageError(`${show(words[0])} is more than types ${show(types)} take`);
    }
    messages.push({ address, args: takeInferred(address, words, isBundle, flags) });
  }
  return messages;
}
