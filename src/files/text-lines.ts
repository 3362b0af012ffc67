// Cuts a text file's chunks into lines, whatever its encoding and line ends.
import { isUtf8 } from 'node:buffer';
import { getHeapStatistics } from 'node:v8';
import type { OscError } from '../error.js';
import { badFile, type CueParser, type CueSink, faultAt } from './cue.js';
import { encodingOf } from './text-file.js';

/** What either method throws is reported with the line's number. */
export interface LineReader {
  /** A line that is not valid UTF-8 has U+FFFD for what could not be read. */
  line(text: string, number: number, isValid: boolean): void;
  end(): void;
}

const LONGEST_LINE = 64 << 20;
const [LINE_FEED, RETURN] = [0x0a, 0x0d];

export function notUtf8(): OscError {
  return badFile(
    'it is not UTF-8, but seems to be in a Windows code page such as Windows-1252; save the file as UTF-8',
  );
}

/** Refuses a line whose values would fill the heap. No packet holds more than 3.4 million. `skipsText` is for JSON. */
export function checkValueCount(line: string, skipsText: boolean): void {
  if (line.length < 1 << 18) return;
  const most = Math.min(3_400_000, Math.floor((getHeapStatistics().heap_size_limit || Infinity) / 512));
  let count = 0;
  let isText = false;
  for (let at = 0; at < line.length; at++) {
    const char = line[at];
    if (skipsText && char === '"') isText = !isText;
    else if (isText) at += Number(char === '\\');
    else if (',;\t[{'.includes(char) && ++count > most) throw badFile(`it has more than ${most} values`);
  }
}

export function lineParser(head: Uint8Array, reader: LineReader, sink: CueSink): CueParser {
  const encoding = encodingOf(head);
  const wide = encoding === 'utf-8' ? undefined : new TextDecoder(encoding);
  let partial: Buffer[] = [];
  let partialSize = 0;
  let isAfterReturn = false;
  let number = 0;

  function guard(read: () => void): void {
    try {
      read();
    } catch (error) {
      sink.fault(faultAt(`line ${number}`, error));
    }
  }

  function endLine(last: Buffer): void {
    const [parts, size] = [partial, partialSize];
    [partial, partialSize] = [[], 0];
    number++;
    guard(() => {
      if (size > LONGEST_LINE) throw badFile('it is longer than 64 MiB');
      const bytes = size === 0 ? last : Buffer.concat([...parts, last]);
      const text = bytes.toString();
      // Files that were joined end to end have a byte-order mark in the middle too.
      reader.line(text.replace(/^\ufeff/, ''), number, !text.includes('\ufffd') || isUtf8(bytes));
    });
  }

  function take(bytes: Buffer): void {
    if (bytes.length === 0) return;
    let start = isAfterReturn && bytes[0] === LINE_FEED ? 1 : 0;
    for (let at = start; at < bytes.length; at++) {
      if (bytes[at] !== LINE_FEED && bytes[at] !== RETURN) continue;
      endLine(bytes.subarray(start, at));
      if (bytes[at] === RETURN && bytes[at + 1] === LINE_FEED) at++;
      start = at + 1;
    }
    isAfterReturn = bytes.at(-1) === RETURN;
    if (partialSize <= LONGEST_LINE) partial.push(bytes.subarray(start));
    partialSize += bytes.length - start;
  }

  return {
    push: (chunk) =>
      take(
        wide
          ? Buffer.from(wide.decode(chunk, { stream: true }))
          : Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length),
      ),
    end() {
      if (wide) take(Buffer.from(wide.decode()));
      if (partialSize > 0) endLine(Buffer.alloc(0));
      guard(() => reader.end());
    },
  };
}
