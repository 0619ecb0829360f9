import js from '@eslint/js';
import hooks from 'eslint-plugin-react-hooks';
import ts from 'typescript-eslint';

const CONSOLE = 'client/console/page/**/*.{ts,tsx}';
const MARKUP_SINKS = ['innerHTML', 'outerHTML', 'insertAdjacentHTML', 'setHTMLUnsafe', 'createContextualFragment'];
const TEXT = 'Text must stay text.';
const CLOCK = 'The reader’s clock may be wrong. Take the time from useNow.';

export default ts.config(
  { ignores: ['client/console/assets', 'js/dist', 'target'] },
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
    plugins: { hooks },
    rules: {
      'hooks/rules-of-hooks': 'error',
      'no-restricted-properties': [
        'error',
        ...MARKUP_SINKS.map((property) => ({ property, message: TEXT })),
        { object: 'Date', property: 'now', message: CLOCK },
      ],
      'no-restricted-syntax': [
        'error',
        { selector: ':matches(JSXIdentifier, Identifier)[name=/^(dangerouslySetInnerHTML|srcdoc)$/i]', message: TEXT },
        { selector: 'JSXIdentifier[name=/^(inner|outer)HTML$/]', message: TEXT },
        { selector: 'NewExpression[callee.name="Date"][arguments.length=0]', message: CLOCK },
      ],
    },
  },
  {
    files: ['js/**'],
    rules: { 'no-restricted-imports': ['error', { patterns: [{ group: ['**/testing/**'], message: 'Nothing depends on testing/.' }] }] },
  },
);
