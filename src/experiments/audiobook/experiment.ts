import { defineExperiment } from '../define.js';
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
});
