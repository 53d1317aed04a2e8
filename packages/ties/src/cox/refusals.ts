import { badOption, SurvError } from '@surv/core';
import { quote } from '@surv/core/authoring';
import { requireClusters, requireSpecial } from '@surv/core/hazards';
import { type CoxDesign, type CoxOptions, type GivenOptions, isRobust } from './options';
import { TIES } from './ties';

/** What a call uses, each under the name that a message gives it. */
function featuresOf(design: CoxDesign, options: GivenOptions) {
  const implied = options.robust === undefined ? ' (set by cluster() or fractional weights)' : '';
  return {
    cluster: design.cluster && 'cluster()',
    robust: isRobust(design, options) && `a robust variance${implied}`,
    smooth: design.specials.s.length > 0 && 's()',
    timed: design.specials.tt.length > 0 && 'tt()',
    allCauses: options.cause === 'all' && 'cause "all"',
    profile: options.confMethod === 'profile' && 'confMethod "profile"',
    penalty: options.penalty && 'penalty',
    firth: options.firth && 'firth',
    phTest: options.phTest && 'phTest',
    anova: options.anova && 'anova',
    against: options.against && 'against',
    covariance: options.covariance && 'covariance',
    counting: design.outcome.start && '(start, stop] rows',
  };
}

type Feature = keyof ReturnType<typeof featuresOf>;

const NOT_WHEN_COUNTED: Feature[] = [
  'cluster',
  'robust',
  'phTest',
  'penalty',
  'firth',
  'allCauses',
  'smooth',
  'timed',
];

/** Whether the methods that count orders or subsets of the tied rows could serve this call. */
export function admitsCounted(design: CoxDesign, options: GivenOptions): boolean {
  const used = featuresOf(design, options);
  return !NOT_WHEN_COUNTED.some((name) => used[name]) && !design.needsRobust;
}

function requireWholeWeights({ weights, rowNumbers }: CoxDesign, options: CoxOptions): void {
  const index = weights?.findIndex((weight) => !Number.isInteger(weight)) ?? -1;
  if (!weights || index < 0) return;
  const place = { column: options.weights, row: rowNumbers[index], value: weights[index] };
  const message = `The weight ${place.column} is ${place.value} in row ${place.row}. With ties ${quote(options.ties)} a weight counts copies of its row, so it must be a whole number.`;
  throw new SurvError('fractional-weight', message, place);
}

/** An option that would have no effect is most likely a slip. */
function refuseIdleOptions(
  design: CoxDesign,
  options: CoxOptions,
  given: ReadonlySet<string>,
): void {
  const refuse = (names: readonly string[], problem: string) => {
    const idle = names.find((name) => given.has(name));
    if (idle) throw badOption(idle, problem);
  };
  for (const [id, method] of Object.entries(TIES))
    if (id !== options.ties) refuse(method.options ?? [], `belongs to ties ${quote(id)}`);
  if (!options.penalty) refuse(['lambda', 'folds', 'shuffle'], 'needs the option penalty');
  if (options.penalty !== 'elastic-net') refuse(['alpha'], 'belongs to penalty "elastic-net"');
  requireSpecial(design, 'tt', 'timeTransform', given);
  requireSpecial(design, 's', 'smoothDf', given);
}

export function checkCall(
  design: CoxDesign,
  options: CoxOptions,
  given: ReadonlySet<string>,
): void {
  if (given.size > 0) refuseIdleOptions(design, options, given);
  const used = featuresOf(design, options);
  const exclude = (option: string, subject: string, others: Feature[]) => {
    const clash = others.map((name) => used[name]).find(Boolean);
    if (clash) throw badOption(option, `${subject}cannot be used with ${clash}`);
  };
  if (TIES[options.ties].rule.counted) {
    requireWholeWeights(design, options);
    exclude('ties', `is ${quote(options.ties)}, which `, NOT_WHEN_COUNTED);
  }
  if (options.groupTimes) exclude('groupTimes', '', ['counting']);
  if (options.firth) exclude('firth', '', ['robust', 'penalty', 'smooth']);
  if (options.confMethod === 'profile')
    exclude('confMethod', 'is "profile", which ', ['robust', 'penalty', 'smooth']);
  if (options.penalty)
    exclude('penalty', '', [
      'robust',
      'smooth',
      'timed',
      'phTest',
      'anova',
      'against',
      'covariance',
    ]);
  if (options.phTest) exclude('phTest', '', ['timed']);
  if (isRobust(design, options)) requireClusters(design.cluster);
}
