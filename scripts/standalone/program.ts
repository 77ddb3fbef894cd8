import { build } from 'esbuild';
import { existsSync } from 'node:fs';
import { copyFile, mkdir, readdir, readFile, rename, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { CHECKOUT } from '../bundle.ts';
import { cached, digestOf, withScratch } from './cache.ts';
import { ENGINE_FLAGS, engineObjects, engineSource } from './engine.ts';
import { run } from './run.ts';
import { TARGETS, type Cpu, type Target } from './targets.ts';

const HOST = join(CHECKOUT, 'src/host/quickjs');
const WARNINGS = ['-Wall', '-Wextra', '-Wshadow', '-Wconversion', '-Wstrict-prototypes', '-Werror'];
const EMBEDDING = `.section .rodata
.globl bytecode, bytecode_end
bytecode: .incbin "bytecode"
bytecode_end:
.section .note.GNU-stack,"",%progbits
`;

/** One script of the entry point and all that it imports, which then runs the event loop. */
async function bundle(entry: string): Promise<string> {
  const contents = `import './built-ins.ts';
    import ${JSON.stringify(entry)};
    import { runLoop } from './loop.ts';
    runLoop();`;
  const { outputFiles } = await build({
    absWorkingDir: CHECKOUT,
    stdin: { contents, resolveDir: HOST },
    write: false,
    bundle: true,
    platform: 'neutral',
    mainFields: ['module', 'main'],
    conditions: ['quickjs'],
    format: 'iife',
    target: 'es2021',
    supported: { 'class-field': true, 'class-static-field': true },
    // Names stay, since a stack trace has no line numbers.
    minifySyntax: true,
    logLevel: 'warning',
  });
  return outputFiles.map(({ text }) => text).join('');
}

/** Compiles our C files for a target. Its headers are among `files`, so that a change to one counts. */
async function ownObjects(target: Target, files: readonly string[]): Promise<string[]> {
  const include = ['-isystem', await engineSource()];
  const args = [...target.flags, ...target.ownFlags, ...ENGINE_FLAGS, ...WARNINGS, ...include, '-c'];
  const texts = await Promise.all(files.map((file) => readFile(file, 'utf8')));
  const units = files.filter((file) => file.endsWith('.c'));
  const built = await cached(`objects-${target.name}`, [args, texts], (folder) =>
    withScratch(async (scratch) => {
      for (const [index, unit] of units.entries()) {
        await target.cc([...args, unit, '-o', join(folder, `${index}.o`)], scratch);
      }
    }),
  );
  return units.map((_, index) => join(built, `${index}.o`));
}

function link(target: Target, inputs: readonly string[], output: string, scratch: string): Promise<void> {
  const flags = [...target.flags, ...target.ownFlags, '-Wl,--gc-sections'];
  return target.cc([...flags, ...inputs, '-lm', '-o', output], scratch);
}

/** Bytecode is not portable between byte orders, so the big-endian one is made under emulation. */
async function bytecodeCompiler({ bigEndian }: Target): Promise<string[]> {
  const target = bigEndian ? TARGETS.mips : TARGETS.x86_64;
  const own = await ownObjects(target, [join(CHECKOUT, 'scripts/standalone/compile-bytecode.c')]);
  const inputs = [...own, ...(await engineObjects(target))];
  const built = await cached(`compile-bytecode-${target.name}`, inputs, (folder) =>
    withScratch((scratch) => link(target, inputs, join(folder, 'compile-bytecode'), scratch)),
  );
  return [...(bigEndian ? ['qemu-mips'] : []), join(built, 'compile-bytecode')];
}

/** Makes one executable of a TypeScript entry point, the standalone host and the engine. */
export async function buildProgram(entry: string, target: Target, output: string): Promise<void> {
  const cFiles = (await readdir(join(HOST, 'c'))).sort().map((name) => join(HOST, 'c', name));
  const [script, engine, own, compiler] = await Promise.all([
    bundle(join(CHECKOUT, entry)),
    engineObjects(target),
    ownObjects(target, cFiles),
    bytecodeCompiler(target),
  ]);
  const stamp = join(dirname(output), `.${basename(output)}.inputs`);
  const inputs = digestOf([script, engine, own, compiler]);
  if (existsSync(output) && existsSync(stamp) && (await readFile(stamp, 'utf8')) === inputs) return;
  await withScratch(async (scratch) => {
    await writeFile(join(scratch, 'script.js'), script);
    await run([...compiler, 'script.js', 'bytecode'], { cwd: scratch });
    await writeFile(join(scratch, 'bytecode.s'), EMBEDDING);
    await link(target, ['bytecode.s', ...own, ...engine], 'program', scratch);

    // Renamed into place, since a test may be running the old one.
    const draft = `${output}.${basename(scratch)}`;
    await mkdir(dirname(output), { recursive: true });
    await copyFile(join(scratch, 'program'), draft);
    await rename(draft, output);
    await writeFile(stamp, inputs);
  });
}

/** The path of the `sadrd` command for a CPU, which is built unless it is up to date. */
export async function buildStandalone(cpu: Cpu): Promise<string> {
  const output = join(CHECKOUT, `dist/standalone/sadrd-${cpu}`);
  await buildProgram('src/cli/main.ts', TARGETS[cpu], output);
  return output;
}
