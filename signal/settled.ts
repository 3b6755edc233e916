/** As `Promise.all`, but a failure waits for the rest, so that the caller can close the files that they read. */
export async function allEnded<Work extends readonly unknown[] | []>(work: Work) {
  await Promise.allSettled(work);
  return Promise.all(work);
}
