export { MIXER_PORTS, meterNames } from './banks.js';
export { connectMixer, type Mixer, type MixerOptions } from './desk.js';
export { dbToFader, faderToDb } from './fader.js';
export type { MixerInfo } from './identity.js';
export { type MixerSimulator, type SimulatorOptions, simulateMixer } from './simulator.js';
export type { MixerStrip } from './strip.js';
export { type MeterState, type MeterSubscription, type SubscribeOptions, subscribeMeters } from './subscription.js';
export type { MixerState } from './sync.js';
