// A text file with a message or a packet on each line: cue lines, `oscdump` lines and JSON lines, in any mix.
import { encodePlainly } from '../codec/encode.js';
import { isTimetag, Timetag } from '../timetag.js';
import type { MessageInput } from '../values.js';
import type { CueSink, CueTime } from './cue.js';
import { type CueLine, parseCueLine } from './cue-line.js';
import { parseDumpLine } from './dump-line.js';
import { parseJsonLine } from './json-line.js';
import { type LineReader, notUtf8 } from './text-lines.js';
import { isDate, parseStamp, TimeOfDay } from './times.js';

/** Lines with one time tag were a bundle. This many bytes of them still fit a datagram. */
const LARGEST_REGROUPED = 60_000;
// biome-ignore lint/suspicious/noControlCharactersInRegex: a terminal's colours, which a copy of it may keep
const COLOURS = /\x1b\[[\d;]*m/g;
const IGNORED = /^(?:$|#(?!(?:\d+|reply) ,)|\/\/(?:\s|$)|listening on \S+:\/\/\S*$)/;
/** The first line of a scene, as an X32 or M32 saves it: `#2.7# "Sunday" "" %000000000 1`. */
const SCENE_HEAD = /^#\d+\.\d+#\s+"/;
const SCENE_WARNING =
  'this is an X32 or M32 scene file, whose lines are not OSC messages; load it on the mixer or in its editor';

const isSame = (first: CueTime | undefined, second: CueTime | undefined): boolean =>
  isTimetag(first) && isTimetag(second) ? Timetag.compare(first, second) === 0 : first === second;

/** `oscdump`'s form may have spaces in an address and bare quotes in a string, so it is tried first. */
function asDumpLine(line: string): CueLine | undefined {
  if (!/^\s*\/[^\s,;]*\s+[a-zA-Z[]/.test(line) && !/^\s*\/[^"#]*\s[a-zA-Z]+ [^,]/.test(line)) return undefined;
  try {
    return parseDumpLine(line);
  } catch {
    return undefined;
  }
}

export function messageLineReader(sample: string[], sink: CueSink): LineReader {
  const clock = new TimeOfDay();
  const stampOf = (line: string): Timetag | undefined => parseStamp(line.trimStart().slice(0, 17));
  let hasDates = sample.some((line) => isDate(stampOf(line) ?? Timetag.immediate));
  let latest = 0;
  let group:
    | { time: CueTime | undefined; due: Timetag | undefined; messages: MessageInput[]; size: number }
    | undefined;

  function flush(): void {
    if (!group) return;
    const { time, due, messages } = group;
    group = undefined;
    sink.cue({
      time,
      bytes: encodePlainly(due || messages.length > 1 ? { timetag: due, packets: messages } : messages[0]),
    });
  }

  function add({ time, due, message }: CueLine, wasBundled: boolean): void {
    const size = 4 + encodePlainly(message).length;
    const joins = group && wasBundled && isSame(time, group.time) && isSame(due, group.due);
    if (!group || !joins || group.size + size > LARGEST_REGROUPED) flush();
    group ??= { time, due, messages: [], size: 0 };
    group.messages.push(message);
    group.size += size;
    if (!wasBundled) flush();
  }

  /** A stamp is an arrival or a bundle's own tag. Among dates, one from a device that counts from boot is long past. */
  function addStamped(stamp: Timetag, message: MessageInput): void {
    hasDates ||= isDate(stamp);
    const isImmediate = stamp.seconds === 0 && stamp.fraction === 1;
    add({ time: isImmediate || (hasDates && !isDate(stamp)) ? undefined : stamp, message }, !isImmediate);
  }

  function checkOrder(time: CueTime | undefined, number: number): void {
    if (typeof time !== 'number') return;
    if (time < latest) sink.notice(`line ${number}: its time is before that of an earlier line, so it is late`);
    latest = time;
  }

  return {
    line(written, number, isValid) {
      const line = written.startsWith('\x1b') ? written.replace(COLOURS, '') : written;
      const text = line.trim();
      const doubt = (why: string): void => sink.notice(`line ${number}: ${why}`);
      if (IGNORED.test(text)) {
        if (/^#[a-z]\S* ,[a-zA-Z]*(?:\s|$)/i.test(text)) doubt('it looks like a message, but # makes it a comment');
        if (SCENE_HEAD.test(text)) doubt(SCENE_WARNING);
        return;
      }
      if (!isValid) throw notUtf8();
      const stamp = stampOf(text);
      if (stamp) return addStamped(stamp, parseDumpLine(line).message);
      if (text.startsWith('{')) {
        const cue = parseJsonLine(text, doubt);
        flush();
        checkOrder(cue.time, number);
        return sink.cue(cue);
      }
      const cue = asDumpLine(line) ?? parseCueLine(text, clock, doubt);
      checkOrder(cue.time, number);
      if (cue.due && cue.time === undefined) addStamped(cue.due, cue.message);
      else add(cue, cue.due !== undefined);
    },
    end: flush,
  };
}
