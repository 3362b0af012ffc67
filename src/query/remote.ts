// A server's HTTP side, as a client sees it.
import { abortedError, networkError } from '../endpoint/transport.js';
import { badUrl } from '../endpoint/url.js';
import { OscError } from '../error.js';
import { show } from '../text.js';
import { WarningLimit } from '../warning-limit.js';
import type { Host } from './host.js';
import { decodePath } from './protocol.js';
import { isObject, type Leaf, MOST_ADDRESSES, readTree } from './read-tree.js';

const TIMEOUT_MS = 10_000;

export interface HostInfo {
  readonly name: string;
  readonly extensions: Record<string, unknown>;
  readonly oscUrl: string;
  /** The server says outright that it takes OSC over UDP. */
  readonly namesUdpPort: boolean;
  /** Its `OSC_IP`, if that is not the host that answered. */
  readonly otherHost: string | undefined;
  readonly socketUrl: string;
}

/** Servers give the address that they bound, or one that is theirs only from where they stand. */
const isUsable = (ip: unknown): ip is string => typeof ip === 'string' && /^(?!0\.|127\.)\d+(?:\.\d+){3}$/.test(ip);

export class Remote {
  readonly url: string;
  /** What the given URL has after its port. */
  readonly path: string;
  readonly #base: URL;
  readonly #host: Host;
  readonly #signal: AbortSignal;
  readonly #report: (error: unknown) => void;
  readonly #passedOver = new WarningLimit(MOST_ADDRESSES);

  constructor(given: string | URL, host: Host, signal: AbortSignal, report: (error: unknown) => void) {
    const text = String(given)
      .replace(/^\d+$/, '127.0.0.1:$&')
      .replace(/^(?![\w.]+:\/\/)/, 'http://')
      .replace(/^ws/, 'http');
    try {
      this.#base = new URL(text);
    } catch {
      throw badUrl(given, 'is not a URL such as http://127.0.0.1:8080');
    }
    if (!/^https?:$/.test(this.#base.protocol)) throw badUrl(given, 'must start with http:// or https://');
    this.url = this.#base.origin;
    this.path = decodePath(this.#base.pathname);
    this.#report = report;
    this.#host = host;
    this.#signal = signal;
  }

  async hostInfo(): Promise<HostInfo> {
    // It is optional, so only a server that is not there at all is a failure.
    const json = await this.#get('/?HOST_INFO').catch((error: OscError) => {
      if (error.code === 'BAD_VALUE' || / status /.test(error.message)) return undefined;
      throw error;
    });
    const info = isObject(json) ? json : {};
    const { hostname, protocol } = this.#base;
    const { OSC_IP: oscIp } = info;
    const isElsewhere = isUsable(oscIp) && (await this.#host.isSameHost?.(hostname, oscIp)) === false;
    const place = (ip: unknown, port: unknown): string => {
      const number = Number(port);
      return `${isUsable(ip) ? ip : hostname}:${Number.isInteger(number) && number > 0 && number < 65_536 ? number : this.#base.port || (protocol === 'https:' ? 443 : 80)}`;
    };
    return {
      name: typeof info.NAME === 'string' ? info.NAME : '',
      extensions: isObject(info.EXTENSIONS) ? info.EXTENSIONS : {},
      oscUrl: `osc.${info.OSC_TRANSPORT === 'TCP' ? 'tcp' : 'udp'}://${place(info.OSC_IP, info.OSC_PORT)}`,
      namesUdpPort: Number(info.OSC_PORT) > 0 && info.OSC_TRANSPORT !== 'TCP',
      otherHost: isElsewhere ? oscIp : undefined,
      socketUrl: `${protocol.replace('http', 'ws')}//${place(info.WS_IP, info.WS_PORT)}/`,
    };
  }

  /** The addresses under a path; undefined if there is no such node. */
  async tree(path: string): Promise<Map<string, Leaf> | undefined> {
    const json = await this.#get(path.split('/').map(encodeURIComponent).join('/'));
    return json === undefined ? undefined : readTree(json, path, this.#passOver);
  }

  /** Once for each node, however often the tree is read. */
  readonly #passOver = (address: string, why: string): void => {
    const name = show(address);
    if (this.#passedOver.admit(name))
      this.#report(new OscError('BAD_TYPES', `the node ${name} is passed over: ${why}`));
  };

  async #get(target: string): Promise<unknown> {
    const attempt = new AbortController();
    const abort = (): void => attempt.abort();
    const timer = setTimeout(abort, TIMEOUT_MS);
    this.#signal.addEventListener('abort', abort);
    if (this.#signal.aborted) abort();
    try {
      const text = await this.#host.get(this.url + target, attempt.signal);
      return text === undefined ? undefined : JSON.parse(text.replace(/^\ufeff/, ''));
    } catch (cause) {
      if (this.#signal.aborted) throw abortedError(this.#signal);
      if (attempt.signal.aborted) throw new OscError('TIMEOUT', `${this.url} did not answer within ${TIMEOUT_MS} ms`);
      if (cause instanceof SyntaxError)
        throw new OscError('BAD_VALUE', `${this.url} did not answer with JSON`, { cause });
      throw networkError(cause, `asking ${this.url}`);
    } finally {
      clearTimeout(timer);
      this.#signal.removeEventListener('abort', abort);
    }
  }
}
