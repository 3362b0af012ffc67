// scripts/embed-page.mjs writes this module from `page/`.
export const html: string;
export const script: string;
