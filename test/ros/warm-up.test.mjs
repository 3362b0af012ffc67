import { expect, onTestFinished, test, vi } from 'vitest';
import { WarmUp } from '../../build/src/ros/dds/warm-up.js';

test("a subscriber of depth 5 that looks every 5 ms gets all of a new topic's first messages at 100 Hz", () => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval', 'performance'] });
  onTestFinished(() => void vi.useRealTimers());
  const [warmUp, heard] = [new WarmUp(), []];
  let queue = [];
  const write = (message) => {
    queue = [...queue, message].slice(-5);
  };
  const outlet = { countMatched: () => 1, write };
  warmUp.add(outlet);
  for (let time = 0; time < 4000; time += 5) {
    if (time % 10 === 0 && time < 2000) warmUp.write(outlet, time / 10, () => 64);
    vi.advanceTimersByTime(5);
    heard.push(...queue.splice(0));
  }
  expect(heard).toEqual([...Array(200).keys()]);
});
