import { dot, mean } from '@surv/core/linalg';
import FFT from 'fft.js';

/** The sums of lagged products over all the chains, at every lag: the transform of the power spectrum. */
function allLags(chains: readonly Float64Array[]): Float64Array {
  const size = 2 ** Math.ceil(Math.log2(2 * chains[0].length));
  const fft = new FFT(size);
  // The spectrum has real and imaginary parts in turn.
  const [power, padded, spectrum] = [size, size, 2 * size].map(
    (length) => new Float64Array(length),
  );
  const transform = (values: Float64Array) => {
    fft.realTransform(spectrum, values);
    fft.completeSpectrum(spectrum);
  };
  for (const chain of chains) {
    padded.set(chain);
    transform(padded);
    for (let k = 0; k < size; k++)
      power[k] += (spectrum[2 * k] ** 2 + spectrum[2 * k + 1] ** 2) / size;
  }
  transform(power);
  return power.map((_, lag) => spectrum[2 * lag]);
}

export function centered(values: Float64Array): Float64Array {
  const center = mean(values);
  const result = new Float64Array(values.length);
  for (let index = 0; index < values.length; index++) result[index] = values[index] - center;
  return result;
}

/** A chain that mixes needs only its first lags, which are cheaper one by one than by the transform. */
const DIRECT_LAGS = 60;

/** The mean over chains of the autocovariance, with divisor n, as a function of the lag. */
export function autocovariance(chains: readonly Float64Array[]): (lag: number) => number {
  const deviations = chains.map(centered);
  const { length } = chains[0];
  let late: Float64Array | undefined;
  const products = (lag: number) =>
    lag < DIRECT_LAGS
      ? deviations.reduce(
          (total, chain) => total + dot(chain.subarray(0, length - lag), chain.subarray(lag)),
          0,
        )
      : (late ??= allLags(deviations))[lag];
  return (lag) => products(lag) / (length * chains.length);
}
