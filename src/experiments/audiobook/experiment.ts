import { defineExperiment } from '../define.js';
import { audiobookMachine } from './machine.js';
import { prepareAudiobook } from './prepare.js';
import { audiobookPresets, audiobookProtocol } from './protocol.js';

export const audiobook = defineExperiment({
  name: 'audiobook',
  summary: 'Responses to one talker: envelope tracking, or high-gamma responses to the voice.',
  protocol: audiobookProtocol,
  presets: audiobookPresets,
  prepare: prepareAudiobook,
  machine: audiobookMachine,
});
