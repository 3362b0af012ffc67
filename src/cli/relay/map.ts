// `bridge --map`: a user's functions that change each message.
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { decode } from '../../codec/decode.js';
import { encodePlainly } from '../../codec/encode.js';
import { messageOf, OscError } from '../../error.js';
import { ignore } from '../../promises.js';
import { excerpt, show } from '../../text.js';
import type { Message, MessageInput } from '../../values.js';
import { usageError, warn } from '../shell.js';
import { bufferOf, type Edit, editEach } from './edit.js';

type Mapping = (message: Message) => unknown;

export interface Maps {
  readonly forward?: Edit;
  readonly back?: Edit;
}

function messagesFrom(result: unknown): Buffer[] {
  if (result instanceof Promise) {
    result.catch(ignore);
    throw new Error('it returned a promise, but must return its messages at once');
  }
  const messages = [result].flat().filter((message) => message !== undefined && message !== null);
  return messages.map((message) => bufferOf(encodePlainly(message as MessageInput)));
}

function editWith(name: string, mapping: Mapping): Edit {
  return editEach((bytes) => {
    const message = decode(bytes) as Message;
    // The function may change the message that it is given.
    const { address } = message;
    try {
      return messagesFrom(mapping(message));
    } catch (error) {
      warn(`${name} of --map failed on ${excerpt(address)}, which is dropped: ${messageOf(error)}`);
      return [];
    }
  });
}

export async function loadMaps(file: string): Promise<Maps> {
  const loaded = await import(/* @vite-ignore */ pathToFileURL(resolve(file)).href).catch((cause: unknown) => {
    throw new OscError('BAD_FILE', `--map could not load ${show(file)}: ${messageOf(cause)}`, { cause });
  });
  // Node cannot always name what a CommonJS module exports.
  const { forward, back } = { ...loaded.default, ...loaded } as Record<string, Mapping | undefined>;
  const given = [forward, back].filter((mapping) => mapping !== undefined);
  if (given.length === 0 || given.some((mapping) => typeof mapping !== 'function'))
    throw usageError(`${show(file)} must export a function named forward, one named back, or both`);
  return { forward: forward && editWith('forward', forward), back: back && editWith('back', back) };
}
