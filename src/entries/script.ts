// What `dist/oscine.min.js` puts on the global `oscine`.
export * from '../index.js';
export * from '../mixer/index.js';
export * from '../web/index.js';
