// What the monitor and its page say to each other, as JSON over a WebSocket at `SOCKET_PATH`.
export const SOCKET_PATH = '/?MONITOR';
export const MOST_SPLIT = 3;

export type Request =
  /** The monitor sends one feed for each, so a page that is slow or paused is never buried. */
  | { readonly is: 'next' }
  | { readonly is: 'clear' }
  | { readonly is: 'filter'; readonly text: string }
  /** A page that connects again says how far it got, so that no line comes twice. */
  | { readonly is: 'resume'; readonly run: string; readonly lines: number }
  | { readonly is: 'split'; readonly row: number; readonly by: number }
  | { readonly is: 'open'; readonly row: number }
  | { readonly is: 'send'; readonly id: number; readonly to: string; readonly line: string };

export type Reply = Feed | Result | { readonly is: 'opened'; readonly packet: string };

/** How a send went, or why another request failed. */
export interface Result {
  readonly is: 'result';
  /** The `id` of the send. */
  readonly id?: number;
  readonly outcome: 'sent' | 'doubtful' | 'failed';
  readonly text: string;
}

/** A packet in the log, or a fault. Times are in milliseconds since 1970, and packets in hex. */
export interface LoggedPacket {
  readonly time: number;
  readonly peer: string;
  readonly isSent: boolean;
  readonly packet: string;
  readonly fault?: { readonly text: string; readonly offset?: number };
}

export interface RowUpdate {
  readonly id: number;
  readonly address: string;
  readonly types: string;
  /** The leading arguments of a part of a split row. */
  readonly key: string;
  /** By how many arguments a whole row is split. */
  readonly split: number;
  readonly value: string;
  readonly count: number;
  readonly time: number;
  readonly peer: string;
  /** The numbers of a few of its messages since the last feed, ending with the latest. */
  readonly samples: (number | null)[][];
}

export interface Start {
  /** `opened` is a page's first connection. `resumed` and `restarted` are later ones, to the same monitor or a new one. */
  readonly cause: 'opened' | 'cleared' | 'resumed' | 'restarted';
  /** It differs each time that the monitor is started. */
  readonly run: string;
  readonly name: string;
  readonly url: string;
  readonly places: string[];
  /** Whether the page has the same address when the monitor is started again. */
  readonly hasFixedPort: boolean;
}

export interface Feed {
  readonly is: 'feed';
  /** The page must first forget its table. It comes in the first feed, and after a clear. */
  readonly start?: Start;
  readonly removed: number[];
  readonly rows: RowUpdate[];
  /** A number stands for that many lines that were left out. */
  readonly log: (LoggedPacket | number)[];
  /** The lines that were kept out by filters which the page has since changed. */
  readonly filteredOut: number;
  /** All the lines that the monitor has had for its log since it started. */
  readonly lines: number;
  readonly messages: number;
  /** The messages that found no room for a new row. */
  readonly unlisted: number;
}
