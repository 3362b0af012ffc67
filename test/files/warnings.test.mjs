import { expect, test } from 'vitest';
import { read } from '../support/files.mjs';

test.each([
  ['{"address":"/a","value":1}', /line 1: "value" is not a field/],
  ['{"path":"/a","args":[1]}', /line 1: it has no address/],
])('refuses %s', (text, why) => {
  expect(read(text)).toMatchObject({ cues: [], faults: [expect.stringMatching(why)] });
});

test.each([
  ['{"address":"/a","args":[1],"label":"x"}', '/a ,f 1', /line 1: the field "label" is passed over/],
  ['{"t":5,"address":"/a","args":[1]}', '/a ,f 1', /line 1: the field "t" is passed over/],
  ['{"address":"/a","params":[1]}', '/a ,', /line 1: the field "params" is passed over/],
  ['{"t":5,"address":"/a","data":[1]}', '/a ,', /line 1: the fields "t" and "data" are passed over/],
  ['{"t":5,"address":"/a","number":3,"timetag":1}', '/a ,', /the fields "t", "number" and "timetag" are passed/],
  ['{"t":5,"packet":{"address":"/a","data":[1]},"args":[2]}', '/a ,', /"t", "args" and "packet.data" are passed/],
  ['{"t":5,"hex":"2f6100002c000000","args":[2]}', '/a ,', /the fields "t" and "args" are passed over; "hex"/],
  ['{"text":["/a ,i 2"],"hex":"2f6100002c69000000000001"}', '/a ,i 1', /line 1: "text" differs from "hex"/],
  ['/color #ff0000', '/color ,', /line 1: "#ff0000" starts a comment/],
  ['#status ,i 1\n/a', '/a ,', /line 1: it looks like a message/],
  ['address\n/fader 0.5', '/fader 0.5 ,', /line 2: all of "\/fader 0.5"/],
  ['Address,Value,Note\n/a,1,soft', '/a ,fs 1 "soft"', /line 1: "note" is sent as a value/],
  ['Address,Label\n/a,soft', '/a ,s "soft"', /line 1: "label" is sent as a value/],
  ['Address,Value\n/a,"[0.5, 0.7]"', '/a ,s "[0.5, 0.7]"', /line 2: .* is sent as a string/],
  ['/a,"[0.5, 0.7]"', '/a ,s "[0.5, 0.7]"', /line 1: .* is sent as a string/],
  ['1.5 /Page1/Fader201,i,100', '1.5 /Page1/Fader201,i,100 ,', /line 1: .*write spaces: \/Page1\/Fader201 i 100/],
  ['2 /fader,0.5', '2 /fader,0.5 ,', /line 1: .*write spaces: \/fader 0.5/],
  ['/track/1,2/volume 0.5 0.5', '/track/1 ,s "2/volume 0.5 0.5"', /line 1: "\/track\/1,2\/volume" is cut at its comma/],
])('%j keeps its meaning, with a warning', (text, line, why) => {
  const found = read(text);
  expect([found.lines, found.faults, found.notices]).toEqual([[line], [], [expect.stringMatching(why)]]);
});

test.each([
  ['#reply ,si "AT" 1', ['#reply ,si "AT" 1']],
  ['1 #reply ,i 1', ['1 #reply ,i 1']],
  ['address,types,value\n#reply,i,1', ['#reply ,i 1']],
  ['#/a ,i 1\n#reply to this later\n/b # first', ['/b ,']],
  ['{"time":1,"from":"a","to":"b","packet":{"address":"/a","types":"i","args":[1]}}', ['1 /a ,i 1']],
  ['{"packet":{"address":"/a"},"text":["/a ,"],"hex":"2f6100002c000000"}', ['/a ,']],
  ['address,x,y\n/pad,1,2', ['/pad ,ff 1 2']],
])('%j is read with no warning', (text, lines) => {
  const found = read(text);
  expect([found.lines, found.faults, found.notices]).toEqual([lines, [], []]);
});

test.each([
  ['/track/1,2/volume ,ff 0.5 0.5', '/track/1,2/volume ,ff 0.5 0.5'],
  ['/track/1,2,3/mute fff 1 1 0', '/track/1,2,3/mute ,fff 1 1 0'],
  ['1 /track/1,2,3/volume 0.5', '1 /track/1,2,3/volume ,f 0.5'],
  ['1 /ch/{1,2} 0.5', '1 /ch/{1,2} ,f 0.5'],
  ['1 /Page1/Fader201,i,100 ,', '1 /Page1/Fader201,i,100 ,'],
])('%j keeps the commas of its address, with no warning', (text, line) => {
  expect(read(text)).toMatchObject({ lines: [line], faults: [], notices: [] });
});

test("the fields that a bundle's messages lose are each named once", () => {
  const packets = [{ address: '/a', data: [1] }, { packets: [{ address: '/b', data: [2], time: 1 }] }];
  expect(read(JSON.stringify({ t: 5, packets }))).toMatchObject({
    faults: [],
    notices: [expect.stringContaining('the fields "t", "packets.data" and "packets.time" are passed over')],
  });
});

test('past 100 fields, the rest are counted', () => {
  const own = Object.fromEntries(Array.from({ length: 150 }, (_, index) => [`f${index}`, 0]));
  expect(read(JSON.stringify({ address: '/a', ...own })).notices).toEqual([
    expect.stringContaining('"f98", "f99" and 50 more are passed over'),
  ]);
});
