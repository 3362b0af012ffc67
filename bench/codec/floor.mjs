// What no codec in WebAssembly can go below: one copy into linear memory, and one empty call.

// (module (func (export "f") (param i32)))
const EMPTY = [
  0, 97, 115, 109, 1, 0, 0, 0, 1, 5, 1, 96, 1, 127, 0, 3, 2, 1, 0, 7, 5, 1, 1, 102, 0, 0, 10, 4, 1, 2, 0, 11,
];
const { f: call } = new WebAssembly.Instance(new WebAssembly.Module(Uint8Array.from(EMPTY))).exports;
const memory = new Uint8Array(new WebAssembly.Memory({ initial: 1 }).buffer);
const { set } = memory;

export function floor(bytes) {
  set.call(memory, bytes, 1024);
  call(bytes.length);
  return bytes;
}
