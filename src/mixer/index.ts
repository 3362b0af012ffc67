export { MIXER_PORTS, meterNames } from './banks.js';
export { type MixerSimulator, type SimulatorOptions, simulateMixer } from './simulator.js';
export { type MeterState, type MeterSubscription, type SubscribeOptions, subscribeMeters } from './subscription.js';
