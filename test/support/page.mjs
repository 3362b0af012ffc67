import { onTestFinished } from 'vitest';

export async function openPage(browser, url, width = 1000) {
  const page = await browser.newPage({ viewport: { width, height: 700 } });
  const errors = [];
  page
    .on('pageerror', ({ message }) => errors.push(message))
    .on('console', (line) => line.type() === 'error' && errors.push(line.text()));
  onTestFinished(() => page.close());
  await page.goto(url);
  return Object.assign(page, { errors, input: (label) => page.getByLabel(label, { exact: true }) });
}

export const fits = (page) => page.evaluate(() => document.documentElement.scrollWidth <= innerWidth);
