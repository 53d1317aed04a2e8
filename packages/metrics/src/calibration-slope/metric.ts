import { defineMetric, SurvError } from '@surv/core';
import { withLimits } from '../shared/limits';
import { recalibrate } from '../calibration/regression';

/** Below 1 the predictions are too extreme, as those of an overfitted model are (van Houwelingen 2000). */
export const calibrationSlope = defineMetric({
  id: 'calibration-slope',
  summary: 'Cox coefficient of a predicted log hazard ratio',
  outcomes: ['right', 'counting'],
  specials: ['strata'],
  score({ outcome, x, strata }, { level }, { warn }) {
    if (x.length !== 1)
      throw new SurvError(
        'bad-formula',
        'calibration-slope needs one linear predictor on the right of the formula.',
      );
    // A linear predictor is that of a cause-specific hazard, so the other causes censor.
    const line = recalibrate({ ...outcome, competing: undefined, strata }, x);
    if (!line)
      warn(
        'monotone-likelihood',
        'The predictor is constant, or orders the events perfectly, so it has no finite slope.',
      );
    const { estimate, ...limits } = withLimits(line?.slope, line?.slopeSe, level);
    return { statistics: { slope: estimate, ...limits } };
  },
});
