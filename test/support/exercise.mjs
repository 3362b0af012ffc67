/** Uses each part of the core. It closes over nothing, so that its source can run on any host. */
export function exercise({
  decode,
  encode,
  format,
  frame,
  Deframer,
  MeterDecoder,
  MeterEncoder,
  Reader,
  Router,
  Scheduler,
  Writer,
}) {
  const seen = [];
  const router = new Router();
  router.on('/é/*', 'is', ({ args }, { captures }) => seen.push(...args, ...captures));
  const scheduler = new Scheduler(router);
  const bytes = new Writer()
    .startBundle(new Date(0))
    .startMessage('/é/1', 'fs')
    .float32(7)
    .string('😀')
    .endMessage()
    .endBundle()
    .finish();
  new Deframer({ onPacket: (packet) => scheduler.dispatch(packet) }).push(frame(bytes, 'slip'));
  const levels = new Float32Array(1);
  new MeterDecoder({ model: 'x32', bank: 6 }).decode(
    new MeterEncoder({ model: 'x32', bank: 6, unit: 'linear' }).encode([0.1]),
    levels,
  );
  const large = decode(encode({ address: '/large', args: [new Uint8Array(1 << 20)] })).args[0].length;
  return [...seen, Math.round(levels[0]), large, format(new Reader().load(bytes).startBundle().message())].join(' ');
}

export const EXERCISED = '7 😀 1 -20 1048576 /é/1 ,fs 7 "😀"';
