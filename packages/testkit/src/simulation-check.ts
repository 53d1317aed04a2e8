import { allNodes, parseFormula } from '@surv/core/authoring';
import { attempt, ensure, ensureSame } from './assertions';
import { type Check, rowsAt } from './subject';

const COPIES = 4;
/** A right estimator fails this about once in 150,000 coefficients. */
const STANDARD_ERRORS = 4.5;

/** A drawn outcome has the formula's own columns only if the left side names them plainly. */
function hasPlainOutcome(formula: string): boolean {
  const { left } = parseFormula(formula);
  return allNodes(left).every(
    (node) =>
      node.kind === 'name' ||
      node.kind === 'text' ||
      (node.kind === 'call' && ['Surv', 'cbind'].includes(node.name)) ||
      node === left,
  );
}

export const simulationRecovers: Check = ({ estimator, example, frame, model }) => {
  if (!estimator.description.simulateOptions) return;
  const rows = rowsAt(frame, (index) => index % frame.rowCount, COPIES * frame.rowCount);
  // Some variants of an estimator, such as a subdistribution hazard, are not a whole model.
  if (attempt(() => model().simulate(rows)).refusal?.code === 'unsupported-prediction') return;
  const drawn = model().simulate(rows);
  ensureSame(model().simulate(rows), drawn, 0, 'the same seed draws other data');
  if (!hasPlainOutcome(example.formula)) return;
  // Each drawn row is one subject, whatever its weight was.
  const refit = estimator.fit(drawn, example.formula, {
    ...example.options,
    weights: undefined,
  }).result;
  const truths = new Map(model().result.coefficients.map(({ term, estimate }) => [term, estimate]));
  for (const { term, estimate, se } of refit.coefficients) {
    const truth = truths.get(term);
    if (typeof truth !== 'number' || typeof estimate !== 'number' || typeof se !== 'number')
      continue;
    // A term that a penalty dropped has no error to measure by.
    if (estimate === 0 && se === 0) continue;
    ensure(
      Math.abs(estimate - truth) <= STANDARD_ERRORS * se,
      `data drawn with ${term} = ${truth} give ${estimate} (se ${se})`,
    );
  }
};
