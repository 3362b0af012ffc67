// Added after oscine-worklet.js, which puts the library on `globalThis.oscine`.
const { WorkletPort, Writer } = globalThis.oscine;

const VOICES = 8;
const BLOCKS_PER_REPORT = 16;
const DECAY = 0.001 ** (1 / (0.7 * sampleRate));

class Synth extends AudioWorkletProcessor {
  #osc = new WorkletPort(this.port);
  #writer = new Writer();
  #voices = Array.from({ length: VOICES }, () => ({ start: 0, phase: 0.5, step: 0.5, tone: 0.5, gain: 1e-9 }));
  #notes = 0;
  #blocks = 0;
  #peak = 1e-9;

  constructor() {
    super();
    this.#osc.onReader('/note', 'if', (reader, context) => {
      const voice = this.#voices[this.#notes++ % VOICES];
      voice.start = context.frame;
      voice.step = (2 * Math.PI * 440 * 2 ** ((reader.int32() - 69) / 12)) / sampleRate;
      voice.tone = reader.float32();
      voice.phase = 0;
      voice.gain = 1;
    });
  }

  process(_inputs, outputs) {
    const output = outputs[0][0];
    this.#osc.receive(output.length);
    for (const voice of this.#voices) {
      for (let frame = voice.start; frame < output.length && voice.gain > 1e-4; frame++) {
        output[frame] +=
          0.2 * voice.gain * Math.sin(voice.phase + 4 * voice.tone * voice.gain * Math.sin(2 * voice.phase));
        voice.phase += voice.step;
        voice.gain *= DECAY;
      }
      voice.start = 0;
    }
    for (let frame = 0; frame < output.length; frame++) this.#peak = Math.max(this.#peak, Math.abs(output[frame]));
    if (++this.#blocks % BLOCKS_PER_REPORT === 0) this.#report();
    return true;
  }

  #report() {
    const writer = this.#writer.reset().startMessage('/level', 'fi');
    this.#osc.send(writer.float32(this.#peak).int32(this.#osc.stats.late).endMessage().finish());
    this.#peak = 0;
  }
}

registerProcessor('synth', Synth);
