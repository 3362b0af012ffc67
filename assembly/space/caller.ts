// Who is handing packets to the space. Each router that shares it has handlers and options of its own.
import { ScanFlags } from '../shared/layout';

export let flags: ScanFlags = 0;
export let quietStamp: u32 = 0;
/** Changes whenever a message could be for another member than before, or be wanted by TypeScript. */
export let version: u32 = 0;

export function noteChange(): void {
  version++;
}

export function noteCaller(callerFlags: ScanFlags, callerStamp: u32): void {
  version += u32(
    ((callerFlags ^ flags) & (ScanFlags.WantsUnknown | ScanFlags.WantsRefused)) !== 0 || callerStamp !== quietStamp,
  );
  flags = callerFlags;
  quietStamp = callerStamp;
}
