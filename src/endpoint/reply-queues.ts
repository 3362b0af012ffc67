// Offers a message to the requests that wait for it, oldest first, until one takes it.
//
// Requests on one pattern share a queue and its two routes, so a reply costs the same however many wait behind it.
// One route enters the queue for a message. The other offers the message to all the queues that were entered,
// at the place among the program's handlers where the requests were made.
import type { Dispatcher } from '../dispatch/dispatcher.js';
import type { Route } from '../dispatch/route-table.js';
import { ignore } from '../promises.js';
import type { Message } from '../values.js';
import type { Peer } from './transport.js';
import type { EndpointContext } from './types.js';

/** What the queues need of their endpoint. */
export interface ReplySource {
  readonly dispatcher: Dispatcher<unknown>;
  on(pattern: string, handler: (message: Message, context: EndpointContext) => unknown): () => void;
}

export interface Waiter {
  isOver(): boolean;
  /** Returns whether the message has been taken, so that no other request can have it. */
  hear(message: Message, peer: Peer): boolean;
}

/** A place that has left its queue keeps `next`, since an offer may be standing on it. */
interface Place {
  readonly waiter: Waiter;
  /** Counts up with each request of the endpoint. */
  readonly number: number;
  previous: Place | undefined;
  next: Place | undefined;
  hasLeft: boolean;
}

class Queue {
  first: Place | undefined;
  /** The requests that still need the routes. One that is over does until its promise has settled. */
  users = 0;
  removeEntering: () => void = ignore;
  readonly removeOffering: () => void;
  #last: Place | undefined;

  constructor(removeOffering: () => void) {
    this.removeOffering = removeOffering;
  }

  join(waiter: Waiter, number: number): Place {
    const place: Place = { waiter, number, previous: this.#last, next: undefined, hasLeft: false };
    if (this.#last) this.#last.next = place;
    else this.first = place;
    this.#last = place;
    return place;
  }

  leave(place: Place): void {
    const { previous, next, hasLeft } = place;
    if (hasLeft) return;
    place.hasLeft = true;
    if (previous) previous.next = next;
    else this.first = next;
    if (next) next.previous = previous;
    else this.#last = previous;
  }
}

/** How far a message has come in one queue. A request with a number above `newest` was made after the message came. */
interface Turn {
  readonly queue: Queue;
  readonly place: Place;
  readonly newest: number;
}

interface Offer {
  /** The queues that the message has entered, and has not been offered to. */
  readonly turns: Turn[];
  /** The handlers that were added before the requests have had the message. */
  isDue: boolean;
}

function offerInTurn(message: Message, peer: Peer, turns: Turn[]): void {
  turns.sort((first, second) => second.place.number - first.place.number);
  for (let turn = turns.pop(); turn; turn = turns.pop()) {
    const { queue, place, newest } = turn;
    const isTaken = place.waiter.hear(message, peer);
    if (place.waiter.isOver()) queue.leave(place);
    if (isTaken) return;
    const { next } = place;
    if (!next || next.number > newest) continue;
    let at = turns.length;
    while (at > 0 && turns[at - 1].place.number < next.number) at--;
    turns.splice(at, 0, { queue, place: next, newest });
  }
}

/** There is one weak map for all, since the garbage collector is slow with many. */
type Offers = WeakMap<Message, Map<Neighbours, Offer>>;

/** Requests that were made with no handler added between them. */
class Neighbours {
  readonly queues = new Map<string, Queue>();
  readonly #offers: Offers;

  constructor(offers: Offers) {
    this.#offers = offers;
  }

  /** When only one pattern matches, its routes run as they were added, so a queue may be entered after the offer was due. */
  enter(message: Message, peer: Peer, queue: Queue, newest: number): void {
    const { turns, isDue } = this.#offerOf(message);
    if (queue.first && queue.first.number <= newest) turns.push({ queue, place: queue.first, newest });
    if (isDue) this.offer(message, peer);
  }

  offer(message: Message, peer: Peer): void {
    const offer = this.#offerOf(message);
    offer.isDue = true;
    offerInTurn(message, peer, offer.turns.splice(0));
  }

  #offerOf(message: Message): Offer {
    const offers = this.#offers.get(message) ?? new Map<Neighbours, Offer>();
    if (offers.size === 0) this.#offers.set(message, offers);
    const offer = offers.get(this) ?? { turns: [], isDue: false };
    offers.set(this, offer);
    return offer;
  }
}

export class ReplyQueues {
  readonly #source: ReplySource;
  readonly #offers: Offers = new WeakMap();
  #neighbours = new Neighbours(this.#offers);
  /** The version of the routes after the latest request. */
  #version = 0;
  #count = 0;

  constructor(source: ReplySource) {
    this.#source = source;
  }

  /** Offers `waiter` the messages that match `pattern`, from the next one on. Returns the function that ends that. */
  add(pattern: string, waiter: Waiter): () => void {
    const { table } = this.#source.dispatcher;
    if (table.version !== this.#version && this.#neighbours.queues.size > 0)
      this.#neighbours = new Neighbours(this.#offers);
    const neighbours = this.#neighbours;
    const queue =
      neighbours.queues.get(pattern) ??
      new Queue(this.#source.on(pattern, (message, { peer }) => neighbours.offer(message, peer)));
    neighbours.queues.set(pattern, queue);
    queue.users++;
    const number = ++this.#count;
    const place = queue.join(waiter, number);
    // A message keeps the routes that it began with, so a new route for each request tells which came before it.
    queue.removeEntering();
    queue.removeEntering = this.#addFirst(pattern, (message, { peer }) =>
      neighbours.enter(message, peer, queue, number),
    );
    this.#version = table.version;
    return () => {
      queue.leave(place);
      if (--queue.users > 0) return;
      neighbours.queues.delete(pattern);
      queue.removeEntering();
      queue.removeOffering();
    };
  }

  /** Adds a route that is sorted before all others, and that still gets the current message when it is removed. */
  #addFirst(pattern: string, handler: (message: Message, context: EndpointContext) => void): () => void {
    const { table, patternOptions } = this.#source.dispatcher;
    const route: Route = {
      pattern,
      options: patternOptions,
      types: undefined,
      typePattern: undefined,
      wantsReader: false,
      isPlain: true,
      handler,
      order: -1,
      isActive: true,
    };
    const remove = table.add(route);
    return () => {
      remove();
      route.isActive = true;
    };
  }
}
