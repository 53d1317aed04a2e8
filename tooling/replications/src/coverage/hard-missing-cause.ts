import { missingCause } from '@surv/regression';
import { defineCoverage } from '../coverage';
import { twoCauses } from './hard-regression';

const withOption = (name: string, value: string) => ({
  ...twoCauses,
  estimator: missingCause,
  formula: 'Surv(time, seen) ~ x',
  options: { unknownCause: 9, [name]: value },
  design: `${twoCauses.design}; ${name} ${value}`,
});

export default defineCoverage(
  [withOption('method', 'goetghebeur-ryan'), withOption('seMethod', 'thesis')],
  { shortened: 300 },
);
