export { type WorkletContext, WorkletPort, type WorkletPortOptions, type WorkletStats } from './port.js';
export { PacketRing } from './ring.js';
