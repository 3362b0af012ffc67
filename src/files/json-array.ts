// A file that is one JSON array. Each item is what a JSON line would hold.
import { messageOf } from '../error.js';
import { escapeControls } from '../text.js';
import { badFile, type CueSink, faultAt } from './cue.js';
import { isObject } from './json-fields.js';
import { parseJsonLine, toJsonLine } from './json-line.js';
import { checkValueCount, type LineReader, notUtf8 } from './text-lines.js';

/** An array is held whole, where every other kind of file is read a piece at a time. */
const LARGEST_ARRAY = 16 << 20;
const TOO_LARGE = 'a JSON array may have 16 MiB at most; write one object on each line, as `jq -c ".[]"` does';
const COMMENT = /^\s*(?:#|\/\/(?:\s|$))/;

export function startsJsonArray(lines: string[]): boolean {
  return /^\s*\[\s*\{\s*"/.test(lines.filter((line) => !COMMENT.test(line)).join('\n'));
}

function parseItems(text: string): unknown[] {
  checkValueCount(text, true);
  try {
    return JSON.parse(text) as unknown[];
  } catch (error) {
    const why = messageOf(error);
    const position = /position (\d+)/.exec(why)?.[1];
    const place = position ? `line ${text.slice(0, Number(position)).split('\n').length}: ` : '';
    throw badFile(`${place}${escapeControls(why)}`);
  }
}

function readItems(items: unknown[], sink: CueSink): void {
  let latest = 0;
  for (const [index, item] of items.entries()) {
    const place = `item ${index + 1}`;
    const doubt = (why: string): void => sink.notice(`${place}: ${why}`);
    try {
      if (!isObject(item)) throw badFile('it is not an object, such as {"address":"/go"}');
      const cue = parseJsonLine(toJsonLine(item), doubt);
      if (typeof cue.time === 'number') {
        if (cue.time < latest) doubt('its time is before that of an earlier item, so it is late');
        latest = cue.time;
      }
      sink.cue(cue);
    } catch (error) {
      sink.fault(faultAt(place, error));
    }
  }
}

export function jsonArrayReader(sink: CueSink): LineReader {
  /** Undefined once the file has been refused. */
  let lines: string[] | undefined = [];
  let size = 0;
  return {
    line(text, _number, isValid) {
      if (!lines) return;
      size += Buffer.byteLength(text) + 1;
      // A comment leaves an empty line, so that a fault's line number stays right.
      const isComment = COMMENT.test(text);
      lines.push(isComment ? '' : text);
      if (size <= LARGEST_ARRAY && (isValid || isComment)) return;
      lines = undefined;
      throw size > LARGEST_ARRAY ? badFile(TOO_LARGE) : notUtf8();
    },
    end() {
      if (!lines?.length) return;
      try {
        readItems(parseItems(lines.join('\n')), sink);
      } catch (error) {
        sink.fault(faultAt('the JSON array cannot be read', error));
      }
    },
  };
}
