import {
  curvePredictors,
  type Curves,
  drawFromCurves,
  mapPredictors,
  type Predictor,
  type Rows,
  type Simulator,
} from '@surv/core';
import { countAtMost } from '@surv/core/risk-sets';

/** Survival that is known at the cuts, falls in straight lines from 1 at time 0, and is level after the last. */
export class CutCurves implements Curves {
  /** `atCuts` runs row after row. */
  constructor(
    readonly cuts: Float64Array,
    private readonly atCuts: Float64Array,
  ) {}

  /** A mixture's sum may pass 1 by a rounding. */
  private atCut(row: number, cut: number): number {
    return cut < 0 ? 1 : Math.min(this.atCuts[row * this.cuts.length + cut], 1);
  }

  survival(row: number, time: number): number {
    const { cuts } = this;
    const next = countAtMost(cuts, time);
    if (next === cuts.length) return this.atCut(row, next - 1);
    const start = next > 0 ? cuts[next - 1] : 0;
    const share = (Math.max(time, 0) - start) / (cuts[next] - start);
    return (1 - share) * this.atCut(row, next - 1) + share * this.atCut(row, next);
  }

  cumulativeHazard(row: number, time: number): number {
    return 0 - Math.log(this.survival(row, time));
  }

  /** Restricted to the last cut. */
  mean(row: number, given = 0): number {
    const { cuts } = this;
    const reached = this.survival(row, given);
    let area = 0;
    for (let j = countAtMost(cuts, given), time = given, height = reached; j < cuts.length; j++) {
      area += ((height + this.atCut(row, j)) / 2) * (cuts[j] - time);
      time = cuts[j];
      height = this.atCut(row, j);
    }
    return given + area / reached;
  }

  /** Minus each row's mean. */
  risks(): Float64Array {
    return new Float64Array(this.atCuts.length / this.cuts.length).map((_, row) => -this.mean(row));
  }
}

interface CutState {
  cuts: Float64Array;
}

/** After the last cut the model is silent, whether or not the data went on. */
function warningPastCuts<State extends CutState>(predictor: Predictor<State>): Predictor<State> {
  return {
    ...predictor,
    run(state, request) {
      const { options, training, warn } = request;
      const last = state.cuts[state.cuts.length - 1];
      const late = [...(options.times ?? []), options.tau ?? 0].find(
        (time) => time > last + training.timeTolerance,
      );
      if (late === undefined) return predictor.run(state, request);
      warn(
        'extrapolation',
        `The time ${late} is after the last cut, ${last}. The last value is carried on.`,
      );
      return predictor.run(state, {
        ...request,
        warn: (code, message) => void (code === 'extrapolation' || warn(code, message)),
      });
    },
  };
}

/** The predictions and the simulator of a model that gives such curves. */
export function cutPredictions<State extends CutState>(
  source: (state: State, rows: Rows) => CutCurves,
) {
  const curves = mapPredictors(curvePredictors(source), warningPastCuts);
  const risk: Predictor<State> = {
    run: (state, { rows }) => ({ estimate: source(state, rows).risks() }),
  };
  const simulate: Simulator<State> = (state, request) => [
    {
      time: drawFromCurves(source(state, request.rows), request).time,
      censoredAt: new Float64Array(request.rows.n).fill(state.cuts[state.cuts.length - 1]),
    },
  ];
  return { predict: { ...curves, risk }, simulate };
}
