import { WorkletPort } from '../../dist/oscine-worklet.js';

registerProcessor(
  'sum',
  class extends AudioWorkletProcessor {
    osc = new WorkletPort(this.port);
    gains = new Float32Array(128);
    handled = 0;

    constructor({ processorOptions: { blocks } }) {
      super();
      this.lastFrame = (blocks - 1) * 128;
      this.osc.onReader('/ch/*/mix/fader', 'f', (reader, context) => {
        this.gains[context.frame] = reader.float32();
      });
    }

    process() {
      this.handled += this.osc.receive();
      if (currentFrame === this.lastFrame) this.port.postMessage({ handled: this.handled, ...this.osc.stats });
      return true;
    }
  },
);
