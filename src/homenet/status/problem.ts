import type { Problem } from '../../report/problem.ts';

export function warning(code: string, subject: string, message: string, advice: string): Problem {
  return { severity: 'warning', code, subject, message, advice };
}

export function error(code: string, subject: string, message: string, advice: string): Problem {
  return { severity: 'error', code, subject, message, advice };
}
