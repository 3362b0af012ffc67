// `oscine/osc` for a page's bundler.
export * from './page-members.js';
export * as default from './page-members.js';
