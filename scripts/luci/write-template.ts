import { writeFile } from 'node:fs/promises';
import { TEMPLATE, translationTemplate } from './template.ts';

await writeFile(TEMPLATE, await translationTemplate());
