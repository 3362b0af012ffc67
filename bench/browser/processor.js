import { AddressSpace, WorkletPort } from '../../dist/oscine-worklet.js';

registerProcessor(
  'sum',
  class extends AudioWorkletProcessor {
    gains = new Float32Array(128);
    handled = 0;

    constructor({ processorOptions: { blocks, intoSpace } }) {
      super();
      this.lastFrame = (blocks - 1) * 128;
      this.space = intoSpace ? new AddressSpace() : undefined;
      this.faders = this.space?.define('/ch/{1..32}/mix/fader', 'f').values;
      this.osc = new WorkletPort(this.port, { space: this.space });
      if (intoSpace) return;
      this.osc.onReader('/ch/*/mix/fader', 'f', (reader, context) => {
        this.gains[context.frame] = reader.float32();
      });
    }

    process() {
      this.handled += this.osc.receive();
      if (currentFrame !== this.lastFrame) return true;
      this.port.postMessage({ handled: this.handled, changed: this.space?.takeChanges(() => {}), ...this.osc.stats });
      return true;
    }
  },
);
