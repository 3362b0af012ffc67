// Finds out what is at the HOST of `oscine meters`.
import { InvalidArgumentError } from 'commander';
import type { Endpoint } from '../endpoint/endpoint.js';
import { fullUrl } from '../endpoint/url.js';
import { MIXER_PORTS } from '../mixer/banks.js';
import { connectMixer } from '../mixer/desk.js';
import { identify } from '../mixer/identity.js';
import { type Model, modelOf, stripsOf } from '../mixer/layout.js';
import { connect } from '../node/endpoints.js';
import { bracketed } from '../node/hosts.js';
import { ignore } from '../promises.js';
import { escapeControls, quote } from '../text.js';
import { say } from './shell.js';

const ASKING_MS = 1000;

export function parseModel(word: string): Model {
  const model = modelOf(word);
  if (!model) throw new InvalidArgumentError('It must be x32, m32 or xair.');
  return model;
}

export function urlOf(host: string, model: Model): string {
  if (host.includes('://') || /^[^:]+:\d+$|\]:\d+$/.test(host)) return fullUrl(host);
  return `osc.udp://${bracketed(host)}:${MIXER_PORTS[model]}`;
}

/** Asks on both families' ports. If nothing answers, the port is the only hint. */
export async function learnModel(host: string): Promise<Model> {
  const asked = new AbortController();
  const ask = async (url: string): Promise<Model> => {
    const endpoint = await connect(url, { onError: ignore, signal: asked.signal });
    return (await identify(endpoint, ASKING_MS)).model;
  };
  try {
    return await Promise.any([...new Set([urlOf(host, 'x32'), urlOf(host, 'xair')])].map(ask));
  } catch {
    return host.includes(`:${MIXER_PORTS.xair}`) ? 'xair' : 'x32';
  } finally {
    asked.abort();
  }
}

/** Keeps `labels` up to date with the strips' names, by the names of their meters. A mixer that tells none still has meters. */
export async function followNames(endpoint: Endpoint, labels: Map<string, string>): Promise<void> {
  const desk = await connectMixer(endpoint).catch(() => undefined);
  if (!desk) return;
  const layouts = stripsOf(desk.model);
  const update = (): void => {
    for (const { path, meters } of layouts)
      for (const meter of meters) labels.set(meter, escapeControls(desk.strip(path).name));
  };
  desk.onChange((_strip, property) => property === 'name' && update());
  update();
  // Scripts read the piped lines by the meters' own names, so those stay as they are.
  const named = desk.strips.filter(({ name }) => name !== '').map(({ path, name }) => `${path}=${quote(name)}`);
  if (!process.stdout.isTTY && named.length > 0) say(`names: ${named.join(' ')}`);
}
