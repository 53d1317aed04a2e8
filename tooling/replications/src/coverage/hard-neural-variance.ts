import { defineCoverage } from '../coverage';
import { largeVariance } from '../designs/salerno-study';

export default defineCoverage([largeVariance('linear'), largeVariance('curved')], {
  shortened: 40,
});
