import { Fault } from './shared/faults';

/** Throws an OscError through the WebAssembly frames. */
declare function raise(fault: Fault, offset: i32, first: i32, second: i32): void;

/** The address that offsets in errors count from. */
export let origin: usize = 0;

export function setOrigin(address: usize): void {
  origin = address;
}

/** Never returns, so a function that checks before it stores changes nothing when it fails. */
export function fail(fault: Fault, at: usize, first: usize = 0, second: usize = 0): void {
  raise(fault, <i32>(at - origin), <i32>first, <i32>second);
  unreachable();
}
