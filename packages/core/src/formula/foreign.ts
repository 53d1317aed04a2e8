import { type Call, print } from './expression';

/** For a function of R that we spell otherwise, a sentence that gives our form. */
export function ourForm({ name, args }: Call): string | undefined {
  const [x = 'x', second] = args.map(({ value }) => print(value));
  if (/^frailty(\.\w+)?$/.test(name))
    return `Write the random term (1 | ${x}), with the estimator frailty.`;
  switch (name) {
    case 'rcs':
    case 'nsk': {
      const knots = name === 'rcs' ? Number(second) || 5 : (Number(second) || 3) + 1;
      return `Write ns(${x}, df = ${knots - 1}), a restricted cubic spline on ${knots} knots; its arguments knots and Boundary.knots place them.`;
    }
    case 'ridge':
      return 'Write the terms plainly, and set the option penalty to "ridge" (--penalty ridge) of cox.';
    case 'strat':
      return `Write strata(${x}).`;
    case 'pol':
      return `Write poly(${x}, ${Number(second) || 2}, raw = TRUE).`;
    case 'lsp':
      return `Write bs(${x}, knots = c(...), degree = 1).`;
    case 'C':
    case 'fct_relevel':
      return `Write relevel(${x}, ref = "...") or factor(${x}, levels = c(...)). There are no other contrasts.`;
    case 'cut2':
    case 'ntile':
      return `Write cut(${x}, quantile(${x}, 0:4/4), include.lowest = TRUE), for quartiles.`;
    case 'if_else':
    case 'case_when':
      return 'Write ifelse(test, yes, no), nested if need be.';
    case 'rank':
      return `New rows have no rank. Write ns(${x}, df = 3), or cut() at its quantiles.`;
    case 'grepl':
      return 'Write x %in% c("a", "b"), or compare substr(x, 1, 3).';
    case 'year':
      return `Write as.numeric(format(${x}, "%Y")).`;
    case 'cbind':
      return 'On the right side, join the columns by +.';
    case 'Hist':
      return 'Write Surv(time, status).';
    default:
      return undefined;
  }
}
