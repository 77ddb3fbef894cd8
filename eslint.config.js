import js from '@eslint/js';
import { builtinModules } from 'node:module';
import tseslint from 'typescript-eslint';

// The order of the folders, and cycles, are for scripts/check-imports.ts.

const CORE = ['ip', 'wire', 'babel', 'fib', 'policy', 'homenet', 'config', 'report'];
const EDGE = ['host', 'log', 'linux', 'openwrt', 'daemon', 'cli'];

const PURE = 'The core does no I/O and has no clock or random source: have it handed in.';
const PORTABLE = "Only src/host/node may use Node: go through '#host'.";
const OLD_ENGINE = 'The standalone engine does not have this.';

const NODE_MODULES = [...builtinModules, 'winston', 'netlink'];
const NODE_GLOBALS = [
  ...['Buffer', 'process', 'global', 'require', 'console', 'performance', 'crypto', 'fetch', 'TextEncoder'],
  ...['setTimeout', 'setInterval', 'setImmediate', 'clearTimeout', 'clearInterval', 'clearImmediate'],
  ...['queueMicrotask', 'AbortController'],
];
const NEWER_GLOBALS = ['BigInt', 'Intl', 'structuredClone', 'WeakRef', 'URL'];
const NODE_SYNTAX = [
  "TSQualifiedName[left.name='NodeJS']",
  "TSTypeReference[typeName.name='Buffer']",
  'ImportExpression > Literal[value=/^(node:|winston|netlink)/]',
  'TSImportType Literal[value=/^(node:|winston|netlink)/]',
];
const NEWER_SYNTAX = ['Literal[bigint]', 'MemberExpression[property.name=/^toLocale/]'];

/** The rules for code that runs on any host, with further imports and globals that it may not use. */
function portable(message, imports, globals = []) {
  return {
    'no-restricted-imports': [
      'error',
      {
        paths: NODE_MODULES.map((name) => ({ name, message })),
        patterns: [{ regex: `^node:|^(winston|netlink)/|${imports}`, message }],
      },
    ],
    'no-restricted-globals': [
      'error',
      ...[...NODE_GLOBALS, ...globals].map((name) => ({ name, message })),
      ...NEWER_GLOBALS.map((name) => ({ name, message: OLD_ENGINE })),
    ],
    'no-restricted-syntax': [
      'error',
      ...NODE_SYNTAX.map((selector) => ({ selector, message })),
      ...NEWER_SYNTAX.map((selector) => ({ selector, message: OLD_ENGINE })),
    ],
  };
}

export default tseslint.config(
  { ignores: ['dist', 'tests/fixtures'] },
  js.configs.recommended,
  tseslint.configs.strict,
  { rules: { eqeqeq: 'error' } },
  {
    files: ['src/**/*.ts', 'luci-app/**/*.ts'],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-misused-promises': 'error',
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
    },
  },
  {
    files: ['src/**/*.ts', 'tests/host/contract/*.ts'],
    ignores: ['src/host/node/**'],
    rules: portable(PORTABLE, '^[.].*/(node|quickjs)/'),
  },
  {
    files: CORE.map((folder) => `src/${folder}/**/*.ts`),
    rules: {
      ...portable(PURE, `^#|/(${EDGE.join('|')})/`, ['Date']),
      'no-restricted-properties': ['error', { object: 'Math', property: 'random', message: PURE }],
    },
  },
);
