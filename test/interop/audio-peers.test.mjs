import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Writer } from 'oscine';
import { expect, test } from 'vitest';
import { wire } from '../support/bytes.mjs';
import { clientOf, freePort, serverOn } from '../support/endpoints.mjs';
import { scratchFolder, start, until } from '../support/process.mjs';
import { recipe, run } from '../support/recipes.mjs';

/** A version 2 synth definition of `Out.ar(0, SinOsc.ar(freq))`. */
function sineDefinition() {
  const name = (text) => String.fromCharCode(text.length) + text;
  const [CONTROL_RATE, AUDIO_RATE, CONSTANT] = ['\x01', '\x02', -1];
  const unit = (kind, rate, inputs, outputs) =>
    wire(name(kind), rate, inputs.length, outputs, '~~', ...inputs.flat(), rate.repeat(outputs));
  return wire(
    ...['SCgf', 2, '~\x01', name('sine')],
    ...[1, 0, 1, 0, 1, name('freq'), 0, 3],
    unit('Control', CONTROL_RATE, [], 1),
    unit(
      'SinOsc',
      AUDIO_RATE,
      [
        [0, 0],
        [CONSTANT, 0],
      ],
      1,
    ),
    unit(
      'Out',
      AUDIO_RATE,
      [
        [CONSTANT, 0],
        [1, 0],
      ],
      0,
    ),
    '~~',
  );
}

function writeWithCommands(folder) {
  const at = (seconds) => ({ seconds: Math.floor(seconds), fraction: (seconds % 1) * 2 ** 32 });
  const score = new Writer({ sizePrefix: true })
    .message({ timetag: at(0), packets: [{ address: '/d_recv', args: [sineDefinition()] }] })
    .message({
      timetag: at(0.5),
      packets: [{ address: '', command: 9, types: 'siiisf', args: ['sine', 1001, 0, 0, 'freq', 660] }],
    })
    .message({ timetag: at(1.5), packets: [{ address: '/n_free', types: 'i', args: [1001] }] })
    .message({ timetag: at(2), packets: [{ address: '/c_set', types: 'if', args: [0, 0] }] });
  writeFileSync(join(folder, 'score.osc'), score.finish());
}

async function writeByRecipe(folder) {
  writeFileSync(join(folder, 'sine.scsyndef'), sineDefinition());
  const program = run(recipe('js score', { "'score.osc'": JSON.stringify(join(folder, 'score.osc')) }));
  expect(await program.exited).toBe(0);
}

test.each([writeWithCommands, writeByRecipe])('scsynth renders our score to the expected tone: %o', async (write) => {
  const folder = scratchFolder();
  await write(folder);
  execFileSync('scsynth', ['-o', '1', '-D', '0', '-N', 'score.osc', '_', 'out.wav', '48000', 'WAV', 'int16'], {
    cwd: folder,
    env: { ...process.env, HOME: folder },
  });
  const file = readFileSync(join(folder, 'out.wav'));
  const samples = new Int16Array(Uint8Array.from(file.subarray(file.indexOf('data') + 8)).buffer);
  const cycles = (from, to) =>
    samples.subarray(from * 48_000, to * 48_000).filter((sample, index, all) => sample > 0 && all[index - 1] <= 0)
      .length;
  expect([cycles(0, 0.49), cycles(0.75, 1.25), cycles(1.51, 2)]).toEqual([0, 330, 0]);
});

test('Pure Data parses what we send, and we read what it formats', async () => {
  const server = await serverOn('osc.udp');
  const port = await freePort();
  const boxes = [
    `obj 0 0 netreceive -u -b ${port} 127.0.0.1`,
    'obj 0 0 oscparse',
    'obj 0 0 list trim',
    'obj 0 0 route synth',
    'obj 0 0 route note',
    'obj 0 0 oscformat -f ifs echo note',
    'obj 0 0 list prepend send',
    'obj 0 0 list trim',
    'obj 0 0 netsend -u -b',
    'obj 0 0 loadbang',
    `msg 0 0 connect 127.0.0.1 ${server.port}`,
  ];
  const cords = [...[0, 1, 2, 3, 4, 5, 6, 7, 9].map((box) => [box, box + 1]), [10, 8]].map(
    ([from, to]) => `connect ${from} 0 ${to} 0`,
  );
  const patch = join(scratchFolder(), 'echo.pd');
  writeFileSync(patch, `#N canvas 0 0 400 300 10;\n${[...boxes, ...cords].map((line) => `#X ${line};\n`).join('')}`);
  start('pd', ['-nogui', '-noaudio', '-nomidi', '-nrt', '-noprefs', '-stderr', patch]);
  const client = await clientOf(`127.0.0.1:${port}`);
  await until(
    () =>
      client.send({ packets: [{ address: '/synth/note', types: 'ifs', args: [-60, 0.25, 'héllo'] }] }) &&
      server.seen.length > 0,
  );
  expect(server.seen[0]).toEqual({ address: '/echo/note', types: 'ifs', args: [-60, 0.25, 'héllo'] });
});
