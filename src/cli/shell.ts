// What every command needs from the process that it runs in.
import { InvalidArgumentError } from 'commander';
import type { Endpoint } from '../endpoint/endpoint.js';
import type { EndpointContext } from '../endpoint/types.js';
import { fullUrl } from '../endpoint/url.js';
import { messageOf, OscError } from '../error.js';
import { bracketed } from '../node/hosts.js';
import { defer } from '../promises.js';
import { escapeControls } from '../text.js';
import { WarningLimit } from '../warning-limit.js';

export const enum ExitCode {
  Failure = 1,
  Usage = 2,
}

const warnings = new WarningLimit(20, 1000);

export function usageError(message: string): OscError {
  return new OscError('BAD_ARGUMENT', message);
}

/** To standard error, so that it never mixes with a command's output. */
export function say(text: string): void {
  process.stderr.write(`${escapeControls(text)}\n`);
}

/** Reports a fault that does not end the command. A flood of them is thinned out. */
export function warn(error: unknown, context?: EndpointContext): void {
  const message = messageOf(error);
  const peer = context?.peer.url ?? '';
  if (warnings.admit()) say(`oscine: ${message.includes(peer) ? '' : `${peer}: `}${message}`);
  else if (warnings.refused === 1) say('oscine: more errors are not shown');
}

/** For a command that has no `--broadcast`, which the library's error would suggest. */
export function withoutBroadcastHint(error: unknown): string {
  return messageOf(error).replace(/a broadcast address needs .*\(--broadcast\)/, 'this command does not broadcast');
}

function usesColour(): boolean {
  return process.stdout.isTTY === true && process.stdout.hasColors();
}

export function paint(code: string, text: string): string {
  return usesColour() ? `\x1b[${code}m${text}\x1b[0m` : text;
}

/** Resolves on Ctrl-C or SIGTERM, or when any of `ends` does. */
export async function untilStopped(...ends: Promise<unknown>[]): Promise<void> {
  const { promise: signalled, resolve: stop } = defer();
  process.once('SIGINT', stop).once('SIGTERM', stop);
  try {
    await Promise.race([signalled, ...ends]);
  } finally {
    process.off('SIGINT', stop).off('SIGTERM', stop);
  }
}

/** Runs until stopped or until one of the endpoints closes, then closes them all. Whoever reads `notice` may stop it at once. */
export async function serve(notice: string, ...endpoints: Endpoint[]): Promise<void> {
  const stopped = untilStopped(...endpoints.map(({ closed }) => closed));
  say(notice);
  await stopped;
  await Promise.all(endpoints.map((endpoint) => endpoint.close()));
}

export function wholeNumber(text: string): number {
  if (/^\d{1,9}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a whole number.');
}

export function anyNumber(text: string): number {
  if (text.trim() !== '' && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError('It must be a number.');
}

export function positiveNumber(text: string): number {
  if (Number(text) > 0 && Number(text) < 2e6) return Number(text);
  throw new InvalidArgumentError('It must be a number above 0.');
}

/** Collects the values of a flag that can be given several times. */
export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** Takes liblo's `HOST PORT` or `URL` off the front of a command's words. */
export function takeTarget(words: string[]): string {
  const first = words.shift() ?? '';
  if (first === '-' || /^\d+$|:\/\//.test(first) || !/^\d+$/.test(words[0] ?? '')) return fullUrl(first);
  return `osc.udp://${bracketed(first)}:${words.shift()}`;
}

export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  oscine ${line}`).join('\n')}`;
}
