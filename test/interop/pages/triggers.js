// Writes each trigger's number to the frame at which it is due, and answers /ping.
import { WorkletPort, Writer } from '../../../dist/oscine-worklet.js';

registerProcessor(
  'triggers',
  class extends AudioWorkletProcessor {
    osc = new WorkletPort(this.port);
    writer = new Writer();

    constructor() {
      super();
      this.osc.onReader('/trigger', 'i', (reader, { frame }) => {
        this.output[frame] += reader.int32();
      });
      this.osc.on('/ping', () => this.osc.send({ address: '/pong', args: [JSON.stringify(this.osc.stats)] }));
      this.osc.on('/note', ({ args: [number] }, { frame }) =>
        this.osc.send({ address: '/heard', types: 'ii', args: [number, currentFrame + frame] }),
      );
      this.osc.onReader('/double/*', 'sif', (reader) => {
        const { writer } = this;
        writer.reset().startMessage('/doubled', 'ssif').string(reader.address).string(reader.string());
        this.osc.send(
          writer
            .int32(reader.int32() * 2)
            .float32(reader.float32() * 2)
            .endMessage()
            .finish(),
        );
      });
      this.osc.on('/throw', () => {
        throw new Error('from a handler');
      });
    }

    process(_inputs, [[output]]) {
      this.output = output;
      this.osc.receive();
      return true;
    }
  },
);
registerProcessor('deaf', class extends AudioWorkletProcessor {});
