import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { launch, serveFiles } from '../support/browser.mjs';
import { examples } from '../support/docs.mjs';
import { root, scratchFolder } from '../support/process.mjs';

/** Runs in the page. Each click has a level of its own, which tells where it came from. */
async function render(followSenderSource) {
  const [{ Timetag }, { connectWorklet, fromPort }] = await Promise.all(
    ['oscine', 'oscine/web'].map(new Function('name', 'return import(name)')),
  );
  const context = new OfflineAudioContext(1, 48_000, 48_000);
  await context.audioWorklet.addModule('processor.js');
  const node = new AudioWorkletNode(context, 'clicks');
  node.connect(context.destination);
  const origin = Timetag.fromMilliseconds(1.8e12);
  const osc = await connectWorklet(node, { origin });
  const click = (endpoint, level, at) => endpoint.send({ address: '/click', args: [level] }, { at });
  click(osc, 1, osc.timetagAt(0.1));
  osc.offset = 3000;
  click(osc, 2, osc.timetagAt(0.2));
  click(osc, 3, Timetag.add(origin, 300 - 3000));
  click(fromPort(osc.workerPort()), 4, Timetag.add(origin, 400 - 3000));
  click(osc, 5, Timetag.add(origin, -3500));
  await osc.flush();
  await new Promise((resolve) => setTimeout(resolve, 300));
  const samples = (await context.startRendering()).getChannelData(0);
  await osc.flush();

  const { port1, port2 } = new MessageChannel();
  const bridge = fromPort(port2);
  new Function('Timetag', `return ${followSenderSource}`)(Timetag)(bridge, osc);
  click(fromPort(port1), 0, new Date(Date.now() - 7000 + 100));
  await bridge.messages().next();
  return {
    frames: [1, 2, 3, 4, 5].map((level) => samples.indexOf(level)),
    late: osc.stats.late,
    seconds: Math.round(osc.offset / 1000),
  };
}

test.each(['', '?isolated'])(
  "offset moves a sender's time tags and no others, and the page sees what was late (%s)",
  async (search) => {
    const folder = scratchFolder();
    symlinkSync(join(root, 'dist'), join(folder, 'dist'));
    symlinkSync(join(root, 'dist/oscine-worklet.js'), join(folder, 'oscine-worklet.js'));
    writeFileSync(join(folder, 'processor.js'), examples('js processor')[0][1]);
    const [browser, files] = [await launch(), await serveFiles({ folder })];
    onTestFinished(() => files.close() ?? browser.close());
    const page = await browser.newPage();
    await page.goto(files.url + search);
    expect(await page.evaluate(render, examples('js offset')[0][1])).toEqual({
      frames: [4800, 9600, 14_400, 19_200, 0],
      late: 1,
      seconds: 7,
    });
  },
);
