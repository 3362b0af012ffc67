// `oscine/node-osc`: the interface of node-osc 11, over Oscine's codec.
export { Client } from './client.js';
export { decode } from './decode.js';
export { encode } from './encode.js';
export { Bundle, Message } from './packets.js';
export { Server } from './server.js';
