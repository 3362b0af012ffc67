import type { Batch } from '../wasm/batch.js';
import { Intake } from '../wasm/constants.js';
import type { Dispatcher } from './dispatcher.js';

/** Whoever owns the dispatcher: an endpoint or a worklet's port. Its reporter must have a fallback. */
export interface BatchSink {
  /** Once it is false, the rest of the batch is left. */
  readonly isOpen: boolean;
  /** Otherwise a plain message goes straight to its handlers, and a space stores what it can with no help. */
  readonly wantsEveryPacket: boolean;
  readonly holdsTimedBundles: boolean;
  originAt(index: number): unknown;
  /** Gets a packet that is scanned and checked. What it throws goes to `refusePacket`. Returns the number of handlers called. */
  takePacket(batch: Batch, index: number): number;
  refusePacket(error: unknown, index: number): void;
}

/** Goes through a batch in order, and returns the number of handlers called. */
export function takeBatch(dispatcher: Dispatcher<unknown>, batch: Batch, sink: BatchSink): number {
  const { core, count } = batch;
  let called = 0;
  while (batch.reached < count && sink.isOpen) {
    let intake = dispatcher.intakeIn(core);
    if (sink.wantsEveryPacket) intake &= ~Intake.Stores;
    if (sink.holdsTimedBundles) intake |= Intake.WantsTimedBundles;
    if (batch.reached === 0 && core === dispatcher.home) intake |= Intake.StartsBatch;
    const end = batch.scan(batch.reached, intake, dispatcher.table.stamp, dispatcher.rules);
    const { fault } = batch;
    batch.reached = Math.min(batch.firstTaped, end);
    while (batch.reached < end) {
      called += dispatcher.deliverMessages(batch, end, sink);
      if (batch.reached === end) break;
      if (!sink.isOpen) return called;
      const index = batch.reached++;
      try {
        dispatcher.check(core, batch.recordOf(index), batch.isCostly(index));
        called += sink.takePacket(batch, index);
      } catch (error) {
        sink.refusePacket(error, index);
      }
    }
    if (fault !== undefined && sink.isOpen) sink.refusePacket(fault, batch.reached++);
  }
  return called;
}
