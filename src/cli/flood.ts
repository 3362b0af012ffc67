// `meters --flood`: starts the sender, and says how this process keeps up with it.
import { type ChildProcess, fork } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { on, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { OscError } from '../error.js';
import type { MeterOptions } from '../meters/meters.js';
import { canBatch } from '../node/udp/libc.js';
import { askForReceiveBuffer, receiveBufferAdvice } from '../node/udp/receive-buffer.js';

export interface FloodOrder {
  readonly banks: readonly Pick<MeterOptions, 'model' | 'bank'>[];
  /** Packets a second, in all. */
  readonly rate: number;
}

export interface FloodReport {
  readonly sent: number;
  readonly urls?: string[];
  readonly isLast?: boolean;
}

interface Sample {
  readonly at: number;
  readonly received: number;
  readonly cpu: number;
}

const BATCHED_RATE = 100_000;
const ORDINARY_RATE = 20_000;
const STRAGGLERS_MS = 200;

const whole = (count: number): string => Math.round(count).toLocaleString('en-US');

export class Flood {
  readonly #child: ChildProcess;
  readonly #received: () => number;
  #first: Sample;
  #latest: Sample;
  #status = 'starting';
  /** The count as of the report before the last. All of those packets have had time to arrive. */
  #sentEarlier = 0;
  #sent = 0;

  constructor(banks: FloodOrder['banks'], rate: number | undefined, received: () => number) {
    const order: FloodOrder = { banks, rate: rate ?? (canBatch() ? BATCHED_RATE : ORDINARY_RATE) };
    this.#child = fork(new URL('flood-sender.js', import.meta.url), [JSON.stringify(order)], { execArgv: [] });
    this.#child.on('message', ({ sent }: FloodReport) => {
      [this.#sentEarlier, this.#sent] = [this.#sent, sent];
    });
    this.#received = received;
    this.#first = this.#sample();
    this.#latest = this.#first;
  }

  /** Where each bank's mixer listens. */
  async start(): Promise<string[]> {
    const { urls = [] } = await this.#report((report) => report.urls !== undefined);
    this.#first = this.#sample();
    this.#latest = this.#first;
    return urls;
  }

  /** One line, over about the last second. */
  status(): string {
    if (performance.now() - this.#latest.at < 900) return this.#status;
    const [before, now] = [this.#latest, this.#sample()];
    this.#latest = now;
    this.#status = describe(before, now, Math.max(0, this.#sentEarlier - now.received));
    return this.#status;
  }

  /** Stops the sender, and sums up. */
  async finish(): Promise<string> {
    const last = this.#sample();
    this.#child.send('stop', () => {});
    const { sent } = await this.#report((report) => report.isLast === true);
    if (sent > this.#received()) await sleep(STRAGGLERS_MS);
    const socket = canBatch() ? 'batched UDP' : 'the ordinary socket (batching needs Node on 64-bit Linux, and koffi)';
    const lost = sent - this.#received();
    const summary = `${whole(this.#received())} meter packets over ${socket}\nin all: ${describe(this.#first, last, lost)}`;
    // A batched socket has said this itself.
    const advice = lost > 0 && !canBatch() ? await bufferAdvice() : undefined;
    return advice ? `${summary}\n${advice}` : summary;
  }

  close(): void {
    this.#child.kill();
  }

  async #report(isAwaited: (report: FloodReport) => boolean): Promise<FloodReport> {
    const reports = this.#child.connected ? on(this.#child, 'message', { close: ['disconnect'] }) : [];
    for await (const [report] of reports) if (isAwaited(report)) return report;
    throw new OscError('CLOSED', 'the sending process ended early');
  }

  #sample(): Sample {
    const { user, system } = process.cpuUsage();
    return { at: performance.now(), received: this.#received(), cpu: (user + system) / 1000 };
  }
}

function describe(from: Sample, to: Sample, lost: number): string {
  const elapsed = to.at - from.at;
  const rate = ((to.received - from.received) / elapsed) * 1000;
  return `${whole(rate)} packets a second, ${whole(lost)} lost, ${whole(((to.cpu - from.cpu) / elapsed) * 100)}% of one CPU core`;
}

async function bufferAdvice(): Promise<string | undefined> {
  const probe = createSocket('udp4');
  await once(probe.bind(0, '127.0.0.1'), 'listening');
  askForReceiveBuffer(probe);
  const advice = receiveBufferAdvice(probe);
  probe.close();
  return advice;
}
