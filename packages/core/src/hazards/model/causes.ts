import { chosenCauses, type PredictionGrid, type Predictor } from '../../prediction/predictor';

/** The grids of several causes as one, with the cause running fastest. */
function interleave(grids: PredictionGrid[], causes: (number | string)[]): PredictionGrid {
  const [first] = grids;
  const merged = (field: 'estimate' | 'se' | 'lower' | 'upper') =>
    new Float64Array(first.estimate.length * grids.length).map(
      (_, cell) => grids[cell % grids.length][field]?.[Math.floor(cell / grids.length)] ?? NaN,
    );
  return {
    axes: [...(first.axes ?? []), { name: 'cause', values: causes }],
    estimate: merged('estimate'),
    ...(first.se && { se: merged('se'), lower: merged('lower'), upper: merged('upper') }),
  };
}

/**
 * A predictor of one equation, run for each cause that is asked for. `byCause` is false for a fit
 * of one kind of event, whose output has no column `cause`.
 */
export function forEachCause<State, Model>(
  { options = [], run }: Predictor<Model>,
  modelOf: (state: State, cause: number) => Model,
  byCause: (state: State) => boolean = () => true,
): Predictor<State> {
  return {
    options: [...options, 'cause'],
    run(state, request) {
      const chosen = chosenCauses(request);
      const grids = chosen.map((cause) => run(modelOf(state, cause), request));
      const labels = chosen.map((k) => request.training.causes[k]);
      return byCause(state) ? interleave(grids, labels) : grids[0];
    },
  };
}
