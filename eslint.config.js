import js from '@eslint/js';
import ts from 'typescript-eslint';

const CONSOLE = '*/console/assets/*.js';
const MARKUP_SINKS = ['innerHTML', 'outerHTML', 'insertAdjacentHTML', 'setHTMLUnsafe', 'createContextualFragment'];

export default ts.config(
  { ignores: ['js/dist', 'target'] },
  js.configs.recommended,
  {
    files: ['**/*.ts', CONSOLE],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      eqeqeq: 'error',
      // The test runner awaits its own tests.
      '@typescript-eslint/no-floating-promises': ['error', { allowForKnownSafeCalls: [{ from: 'package', package: 'node:test', name: ['it', 'test'] }] }],
    },
  },
  {
    files: [CONSOLE],
    rules: {
      // The compiler checks names, and knows the browser's.
      'no-undef': 'off',
      'no-restricted-properties': ['error', ...MARKUP_SINKS.map((property) => ({ property, message: 'Text must stay text.' }))],
    },
  },
  {
    files: ['js/**'],
    rules: { 'no-restricted-imports': ['error', { patterns: [{ group: ['**/testing/**'], message: 'Nothing depends on testing/.' }] }] },
  },
);
