import { decode, format } from 'oscine';
import { parserFor } from '../../build/src/files/recognise.js';

/** Reads a file's contents, in chunks of `size`. `lines` has each cue's packet as text, after its time if that is a number. */
export function read(contents, size = Infinity) {
  const bytes = Buffer.from(contents);
  const found = { cues: [], faults: [], notices: [], skipped: [] };
  const parser = parserFor(bytes, {
    cue: (cue) => found.cues.push(cue),
    fault: ({ message }) => found.faults.push(message),
    notice: (text) => found.notices.push(text),
    skip: (why) => found.skipped.push(why),
  });
  for (let at = 0; at < bytes.length; at += size) parser.push(bytes.subarray(at, at + size));
  parser.end();
  const line = ({ time, bytes }) => `${typeof time === 'number' ? `${time} ` : ''}${format(decode(bytes))}`;
  return Object.defineProperty(found, 'lines', { get: () => found.cues.map(line), enumerable: false });
}
