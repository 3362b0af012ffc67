import { readFileSync } from 'node:fs';
import { parseBridgeConfig } from 'oscine/ros';
import { expect, test } from 'vitest';
import { refusal } from '../support/bytes.mjs';

const text = readFileSync(new URL('bridge.yaml', import.meta.url), 'utf8');
const expected = {
  rosToOsc: [
    { topic: '/synth/cutoff', type: 'std_msgs/msg/Float32', address: '/synth/cutoff', host: '127.0.0.1', port: 9000 },
    {
      topic: '/synth/voice',
      type: 'std_msgs/msg/String',
      address: '/synth/voix_é',
      host: 'localhost',
      port: 9000,
      oscType: 'S',
    },
  ],
  oscToRos: [{ topic: '/knobs/k1', type: 'std_msgs/msg/Int32', address: '/k1' }],
  warnings: [],
};

test.each([
  ['as it is', text],
  ['with a BOM and CRLF', Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`)],
  ['in UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['in big-endian UTF-16 with no BOM', Buffer.from(text, 'utf16le').swap16()],
  ['with quoted ports and short types', text.replaceAll('9000', '"9000"').replaceAll('/msg/', '/')],
  [
    'under listeners, with relative topics',
    text.replace('topics_ros2osc', 'listeners').replaceAll('topic: /', 'topic: '),
  ],
  ['with a merged anchor', `device: &device\n  port: 9000\n${text.replaceAll('port: 9000', '<<: *device')}`],
])('reads a configuration %s', (_name, source) => {
  expect(parseBridgeConfig(source)).toMatchObject(expected);
});

test('takes an empty file or section for no entries', () => {
  for (const source of ['', '# nothing\n', 'topics_ros2osc:\ntopics_osc2ros: []\n'])
    expect(parseBridgeConfig(source).rosToOsc).toEqual([]);
});

test.each([
  ['port: 9000', 'port: 90000', 'b.yaml:7: port:'],
  ['    port: 9000\n', '', 'b.yaml:3: port: is missing'],
  ['msg/Float32', 'msg/Twist', 'b.yaml:4: type:'],
  ['osc_type: S', 'osc_type: I', 'b.yaml:11: osc_type:'],
  ['topic: /knobs/k1', 'topic: /1 knob', 'b.yaml:15: topic:'],
  ['topic: /knobs/k1', 'topic: /synth/voice', 'b.yaml:16: type: /synth/voice is already'],
  ['host: localhost', 'host: [a, b]', 'b.yaml:12: host:'],
  ['host: localhost', 'host: localhost:9000', 'b.yaml:12: host:'],
  ['é', '\ufffd', 'b.yaml:10: osc_address:'],
  ['    host: localhost', '\thost: localhost', 'b.yaml:12:'],
  ['  - topic: /knobs/k1', '    topic: /knobs/k1', 'b.yaml:15: topics_osc2ros:'],
  [/topics_/g, 'topic_', 'b.yaml:2: topic_ros2osc:'],
])('names the file, line and key when %j is %j', (from, to, start) => {
  expect(refusal(() => parseBridgeConfig(text.replace(from, to), 'b.yaml')).message.slice(0, start.length)).toBe(start);
});

test('warns of a key that it does not know', () => {
  expect(parseBridgeConfig(text.replace('osc_type', 'osctype'), 'b.yaml').warnings).toEqual([
    expect.stringMatching(/^b.yaml:11: osctype:/),
  ]);
});
