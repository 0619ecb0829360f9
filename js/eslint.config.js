import js from '@eslint/js';
import ts from 'typescript-eslint';

const MARKUP_SINKS = ['innerHTML', 'outerHTML', 'insertAdjacentHTML', 'setHTMLUnsafe', 'createContextualFragment'];

export default ts.config(
  js.configs.recommended,
  {
    files: ['**/*.ts', 'assets/*.js'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { eqeqeq: 'error' },
  },
  {
    // The console. ESLint sees nothing above its working folder, so `lint` runs it again in node/console.
    files: ['assets/*.js'],
    rules: {
      // The compiler checks names, and knows the browser's.
      'no-undef': 'off',
      'no-restricted-properties': ['error', ...MARKUP_SINKS.map((property) => ({ property, message: 'Text must stay text.' }))],
    },
  },
);
