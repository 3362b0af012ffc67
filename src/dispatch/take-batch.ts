import type { Batch } from '../wasm/batch/batch.js';
import { ScanFlags } from '../wasm/constants.js';
import type { BatchSink } from './batch-sink.js';
import type { Dispatcher } from './dispatcher.js';

/** Goes through a batch in order, and returns the number of handlers called. */
export function takeBatch(dispatcher: Dispatcher<unknown>, batch: Batch, sink: BatchSink): number {
  const { core, count } = batch;
  let called = 0;
  while (batch.reached < count && sink.isOpen) {
    let flags = dispatcher.flagsIn(core);
    if (sink.wantsEveryPacket) flags &= ~ScanFlags.Stores;
    if (sink.holdsTimedBundles) flags |= ScanFlags.WantsTimedBundles;
    if (batch.reached === 0 && core === dispatcher.home) flags |= ScanFlags.StartsBatch;
    const end = batch.scan(batch.reached, flags, dispatcher.table.version, dispatcher.rules);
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
