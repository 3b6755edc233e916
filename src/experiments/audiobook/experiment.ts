import { defineExperiment } from '../define.js';
import { interpretSpeech } from '../speech/events.js';
import { envelopeListener } from './envelope/listener.js';
import { audiobookMachine } from './machine.js';
import { prepareAudiobook } from './prepare.js';
import { audiobookPresets, audiobookProtocol } from './protocol.js';

export const audiobook = defineExperiment({
  name: 'audiobook',
  summary: 'Responses to one talker: envelope (Synigal et al. 2020) or high gamma (Kulasingham et al. 2020)',
  protocol: audiobookProtocol,
  presets: audiobookPresets,
  prepare: prepareAudiobook,
  machine: audiobookMachine,
  interpret: interpretSpeech,
  analyze: async (participant) => (await import('./envelope/analyze.js')).analyzeEnvelope(participant),
  listener: (_, random) => envelopeListener(random),
});
