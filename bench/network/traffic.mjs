import { encode } from 'oscine';
import { seeded } from '../random.mjs';

export const HOST = '127.0.0.1';
/** What Oscine asks for by default; every contestant gets the same. */
export const RECEIVE_BUFFER = 4 << 20;
export const FADERS = '/ch/{01..32}/mix/fader';

const random = seeded(4);

export const messages = Array.from({ length: 400 }, () => ({
  address: `/ch/${String(1 + random.below(32)).padStart(2, '0')}/mix/fader`,
  types: 'f',
  args: [Math.fround(random() * 0.98 + 0.01)],
}));
export const packets = messages.map((message) => encode(message));
export const ping = encode({ address: '/ping', args: [0.5] });
