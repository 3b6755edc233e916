// Preload with `node --import` to run src/ without a build. Worker threads inherit the flag, so they do too.
import { register } from 'tsx/esm/api';

register();
