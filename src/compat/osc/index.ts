// `oscine/osc`: the interface of osc 2.4, over Oscine's codec.
export * from './node-members.js';
export * as default from './node-members.js';
