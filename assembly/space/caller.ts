// Who is handing packets to the space. Each router that shares it has handlers and options of its own.
import { ScanFlags } from '../shared/layout';

export let flags: ScanFlags = 0;
/** The version of the caller's route table, or 0 if it has no routes. */
export let routesVersion: u32 = 0;
/** This changes whenever a message could be for another member than before, or be wanted by TypeScript. */
export let lookupVersion: u32 = 0;

export function noteChange(): void {
  lookupVersion++;
}

export function noteCaller(callerFlags: ScanFlags, callerRoutesVersion: u32): void {
  lookupVersion += u32(
    ((callerFlags ^ flags) & (ScanFlags.WantsUnknown | ScanFlags.WantsRefused)) !== 0 ||
      callerRoutesVersion !== routesVersion,
  );
  flags = callerFlags;
  routesVersion = callerRoutesVersion;
}
