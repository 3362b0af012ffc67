import { AddressSpace } from 'oscine';
import { expect, test } from 'vitest';
import { ARDOUR_PORT, startArdour } from '../../support/ardour.mjs';
import { startOscine } from '../../support/cli.mjs';
import { clientOf } from '../../support/endpoints.mjs';
import { until } from '../../support/process.mjs';
import { functionOf, recipe, run } from '../../support/recipes.mjs';

async function surface(options) {
  const space = new AddressSpace();
  space.learn('/strip/{name,gain,meter}/*', { key: 'i' });
  const ardour = await clientOf(`127.0.0.1:${ARDOUR_PORT}`, { space, ...options });
  await ardour.send({ address: '/set_surface', types: 'iii', args: [0, 159, 131] });
  const held = (kind, strip) =>
    space.has(`/strip/${kind}/${strip}`) ? space.get(`/strip/${kind}/${strip}`)[0] : undefined;
  const monitor = (strip) => ardour.send({ address: '/strip/monitor_input', types: 'ii', args: [strip, 1] });
  await until(() => held('gain', 6) !== undefined);
  return { space, ardour, held, monitor };
}

test("a keyed space holds each of Ardour's names and live meters, and moves a fader", async () => {
  await startArdour(6);
  const { space, ardour, held, monitor } = await surface({ batch: true, gather: 4 });
  const strips = [1, 2, 3, 4, 5, 6];
  expect(strips.map((strip) => held('name', strip))).toEqual(strips.map((strip) => `Vox ${strip}`));

  const levels = new Set();
  await Promise.all([monitor(2), monitor(5)]);
  await until(() => levels.add(held('meter', 2)).size > 4 && held('meter', 5) > -60);
  expect(strips.filter((strip) => held('meter', strip) > -60)).toEqual([2, 5]);

  space.set('/strip/gain/3', -12);
  expect(space.flush((bytes) => ardour.send(bytes))).toBe(1);
  const witness = await surface();
  expect(strips.map((strip) => Math.round(witness.held('gain', strip)))).toEqual([0, 0, -12, 0, 0, 0]);
  expect([ardour.errors, space.refusals]).toEqual([[], 0]);
});

test('the recipe lowers the strip that has a signal', async () => {
  await startArdour(6);
  const { held, monitor } = await surface();
  const program = run(recipe('js ardour', {}));
  await monitor(4);
  await until(() => held('gain', 4) < -1);
  await until(() => program.stdout);
  expect([program.stdout, program.stderr, Math.round(held('gain', 4))]).toEqual(['lowering Vox 4\n', '', -6]);
});

test('collect and send --quiet get every line of the list of strips', async () => {
  await startArdour(6);
  const { ardour } = await surface();
  const replies = await functionOf('js strips', 'stripsOf')(ardour);
  const names = replies.map(({ args }) => args[args[0] === 'end_route_list' ? 0 : 1]);
  expect(names.filter((name) => /Vox|end/.test(name))).toEqual(
    [1, 2, 3, 4, 5, 6].map((strip) => `Vox ${strip}`).concat('end_route_list'),
  );
  const command = startOscine('send', ARDOUR_PORT, '/strip/list', '--reply', '#reply', '--quiet', 500);
  expect([await command.exited, command.stdout.match(/^#reply ,ss.*Vox/gm).length]).toEqual([0, 6]);
});
