import { builtinModules } from 'node:module';
import js from '@eslint/js';
import type { Linter } from 'eslint';
import { defineConfig, globalIgnores } from 'eslint/config';
import typescript from 'typescript-eslint';

const tests = ['**/*.test.ts', '**/*.fixture.ts'];
const nodeEntries = ['packages/{io,plot,resample}/src/{node.ts,node/**}'];
const numerics = 'linalg,optimize,distributions,random,splines,quadrature,risk-sets';

interface Ban {
  regex: string;
  message: string;
}

const noNode: Ban = {
  regex: `^(node:.*|${builtinModules.join('|')})$`,
  message: 'This code also runs in a browser. Node modules belong in a Node entry.',
};
const noReachingAcross: Ban = {
  regex: '^(\\.\\./)+((packages|apps)/|[^./]+/src/)',
  message: 'Import another package by its name.',
};

function onlyPackages(...allowed: string[]): Ban {
  return {
    regex: allowed.length > 0 ? `^@surv/(?!(${allowed.join('|')})(/|$))` : '^@surv/',
    message: 'Imports point one way: core, then metrics, then estimator packages, then apps.',
  };
}

function restrict(files: string[], ...bans: Ban[]): Linter.Config {
  const patterns = [noReachingAcross, ...bans];
  return { files, ignores: tests, rules: { 'no-restricted-imports': ['error', { patterns }] } };
}

/** Later entries replace earlier ones for the files that they match. */
const importDirection = [
  restrict(['packages/*/src/**'], noNode, onlyPackages('core', 'metrics')),
  restrict(['packages/{metrics,io,plot,testkit}/src/**'], noNode, onlyPackages('core')),
  restrict(nodeEntries, onlyPackages('core')),
  restrict(['packages/resample/src/{node.ts,node/**}'], onlyPackages('core', 'metrics')),
  restrict(['packages/core/src/**'], noNode, onlyPackages()),
  restrict([`packages/core/src/{${numerics}}/**`], noNode, onlyPackages(), {
    regex: `^\\.\\./(?!(${numerics.replaceAll(',', '|')}|memo)(/|$))`,
    message: 'Numerics take arrays and give arrays; they know nothing of frames or models.',
  }),
];

export default defineConfig(
  globalIgnores(['**/dist', '*/*/types', '**/*.generated.ts', 'apps/docs/site']),
  js.configs.recommended,
  typescript.configs.recommendedTypeChecked,
  {
    languageOptions: { parserOptions: { project: './tsconfig.json' } },
    rules: {
      eqeqeq: 'error',
      'no-eval': 'error',
      'no-new-func': 'error',
      '@typescript-eslint/no-non-null-assertion': 'error',
      '@typescript-eslint/consistent-type-imports': 'error',
    },
  },
  importDirection,
  {
    files: ['**/*.test.ts', '**/assembly/**', '**/*.{js,mjs}'],
    extends: [typescript.configs.disableTypeChecked],
    languageOptions: { parserOptions: { project: null } },
  },
  // AssemblyScript has no `import type`.
  { files: ['**/assembly/**'], rules: { '@typescript-eslint/consistent-type-imports': 'off' } },
);
