// The WebAssembly module's exports; ../workspace.ts declares them for TypeScript. Kernels keep no state
// and no static data, since the workspace owns the whole memory: the caller passes every address.
// The last bit of `relaxed_madd` depends on the processor, so no kernel that makes a sound may use it.
export { boost } from './boosting';
export { diagonalize, tridiagonalize } from './eigen';
export {
  convolveBlocks,
  filterLanes,
  filterSections,
  interpolate,
  interpolateMany,
  resonate,
} from './filters';
export { addCrossSpectrum, fourier, interleave, multiplySpectra } from './fourier';
export { gatherWords } from './frames';
export { drawNormals, filterShelves } from './noise';
export { addProduct } from './product';
export { addSingle, multiplySingle, packStrips, upsampleSingle } from './single';
export { factorBlock, substituteBackward, substituteForward } from './triangular';
export { addAndProject, addScaled, clear, copyLanes, dot, foldEnds } from './vectors';
