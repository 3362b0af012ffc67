import { connect } from 'oscine/web';
import { expect, onTestFinished, test, vi } from 'vitest';

test.each([{}, { reconnect: true }])('with no WebSocket, connect with %o fails at once', async (options) => {
  vi.stubGlobal('WebSocket', undefined);
  onTestFinished(() => void vi.unstubAllGlobals());
  await expect(connect('ws://127.0.0.1:1', options)).rejects.toMatchObject({
    code: 'UNSUPPORTED',
    message: expect.stringContaining('oscine/node'),
  });
});
