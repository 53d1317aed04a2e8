import type { TableSource } from '@surv/core';
import { criticalValue } from '@surv/core/distributions';
import { type EffectColumn, stackEffects } from '@surv/core/mixed';
import { zeros } from '@surv/core/linalg';
import type { Cells } from '../engine/curvature';
import type { Mode } from '../engine/mode';

/** One column of one term: v = Lambda z at each level, and its variance from the whole of H^-1. */
function columnOf({ setting, z }: Mode, cells: Cells, index: number, column: number): EffectColumn {
  const { name, names, groups, rank, firstEffect } = setting.model.terms[index];
  const loadings = setting.terms[index].factor.map((own) => own[column]);
  const [estimate, variance] = zeros(groups.count, 2);
  for (let level = 0; level < groups.count; level++) {
    const first = firstEffect + level * rank;

    for (let k = 0; k < rank; k++) {
      estimate[level] += loadings[k] * z[first + k];
      for (let l = 0; l < rank; l++)
        variance[level] += loadings[k] * loadings[l] * cells.at(first + k, first + l);
    }
  }
  return { group: name, term: names[column], levels: groups.labels, estimate, variance };
}

export function effectsTable(mode: Mode, cells: Cells, level: number): TableSource {
  const { terms } = mode.setting.model;
  return () => {
    const columns = terms.flatMap(({ names }, index) =>
      names.map((_, column) => columnOf(mode, cells, index, column)),
    );
    const table = stackEffects(columns, level);
    const { estimate, se } = table;
    const z = criticalValue(level);
    const multiplier = (sign: number) =>
      terms[0].distribution === 'gamma'
        ? estimate.map((v, row) => Math.exp(v) * Math.max(0, 1 + sign * z * se[row]))
        : undefined;
    return {
      ...table,
      multiplier: multiplier(0),
      multiplierLower: multiplier(-1),
      multiplierUpper: multiplier(1),
    };
  };
}
